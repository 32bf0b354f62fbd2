#include "plant/timings.h"

#include "base/clock.h"

#include <math.h>

static const double SHORTEST = 1e-9;
enum { BINS = TIMING_OCTAVES * TIMING_BINS_PER_OCTAVE };

void timings_add_step(timings *t, double seconds)
{
    const double bin = log2(fmax(seconds / SHORTEST, 1)) * TIMING_BINS_PER_OCTAVE;
    t->bins[bin < BINS ? (size_t)bin : BINS - 1]++;
    t->steps++;
    t->step_max = fmax(t->step_max, seconds);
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

static double step_quantile(const timings *t, double share)
{
    uint64_t seen = 0;
    size_t bin = 0;
    while (bin + 1 < BINS && (double)(seen + t->bins[bin]) < share * (double)t->steps) {
        seen += t->bins[bin++];
    }
    return fmin(SHORTEST * exp2(((double)bin + 0.5) / TIMING_BINS_PER_OCTAVE), t->step_max);
}

void timings_summarise(const timings *t, eilc_summary *summary)
{
    const double to_us = t->steps > 0 ? 1e6 : NAN;
    summary->step_median_us = to_us * step_quantile(t, 0.5);
    summary->step_p99_us = to_us * step_quantile(t, 0.99);
    summary->step_max_us = to_us * t->step_max;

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
