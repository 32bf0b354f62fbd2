#include "client/timings.h"

#include "os/clock.h"

#include <math.h>

static const double SHORTEST = 1e-9;
enum { BINS = TIMING_OCTAVES * TIMING_BINS_PER_OCTAVE };

static void count(histogram *h, double seconds)
{
    const double bin = seconds > SHORTEST ? log2(seconds / SHORTEST) * TIMING_BINS_PER_OCTAVE : 0;
    h->bins[bin < BINS ? (size_t)bin : BINS - 1]++;
    h->max = seconds > h->max ? seconds : h->max;
}

void timings_add_step(timings *t, double seconds, step_times parts)
{
    count(&t->latency, seconds);
    count(&t->work, seconds - parts.waited + parts.ahead);
    t->in_steps += seconds - parts.cloud_learning;
    t->cloud_learning += parts.cloud_learning;
    t->last_step = parts;
    t->steps++;
}

void timings_add_update(timings *t, double seconds)
{
    t->updates++;
    t->update_min = t->updates == 1 ? seconds : fmin(t->update_min, seconds);
    t->update_max = fmax(t->update_max, seconds);
    const double from_mean = seconds - t->update_mean;
    t->update_mean += from_mean / (double)t->updates;
    t->update_squares += from_mean * (seconds - t->update_mean);
}

static double quantile(const histogram *h, double rank)
{
    uint64_t seen = 0;
    size_t bin = 0;
    while (bin + 1 < BINS && (double)(seen + h->bins[bin]) < rank) {
        seen += h->bins[bin++];
    }
    return fmin(SHORTEST * exp2(((double)bin + 0.5) / TIMING_BINS_PER_OCTAVE), h->max);
}

void timings_summarise(const timings *t, eilc_summary *summary)
{
    const double steps = (double)t->steps;
    const double to_us = t->steps > 0 ? 1e6 : NAN;
    summary->step_median_us = to_us * quantile(&t->work, 0.5 * steps);
    summary->step_p99_us = to_us * quantile(&t->work, 0.99 * steps);
    summary->step_max_us = to_us * t->work.max;
    summary->latency_median_us = to_us * quantile(&t->latency, 0.5 * steps);
    summary->latency_p99_us = to_us * quantile(&t->latency, 0.99 * steps);
    summary->latency_max_us = to_us * t->latency.max;

    const double to_ms = t->updates > 0 ? 1e3 : NAN;
    summary->update_min_ms = to_ms * t->update_min;
    summary->update_mean_ms = to_ms * t->update_mean;
    summary->update_max_ms = to_ms * t->update_max;
    summary->update_std_ms = to_ms * sqrt(t->update_squares / fmax((double)t->updates - 1, 1));

    summary->setup_seconds = t->setup;
    summary->steps_seconds = t->in_steps;
    summary->cloud_learning_seconds = t->cloud_learning;
    summary->plant_learning_seconds = t->plant_learning;
    summary->other_seconds = clock_seconds() - t->started - t->setup - t->in_steps -
                             t->cloud_learning - t->plant_learning;
}
