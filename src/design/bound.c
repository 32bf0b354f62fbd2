#include "design/bound.h"

#include "design/apply.h"
#include "design/exposure.h"
#include "design/lifted.h"
#include "design/plain.h"
#include "model/decompose.h"

#include <math.h>

/* Multiplications for one of the two loops that find the drift, and the fewest trials they run. */
static const double DRIFT_BUDGET = 2e9;
enum { DRIFT_TRIALS = 256 };

/* The share of a range that stands for the rounding of doubles, in a run and in this analysis. */
static const double FLOATING_POINT = 0x1p-40;

bool feedback_holds(double radius, size_t samples)
{
    /* Integrators, which rounding may move a hair outside the circle, do no harm in a trial. */
    return radius <= 1 + 1e-4 && pow(radius, (double)samples) <= 1.01;
}

static bool within(mat peak, mat range)
{
    bool good = true;
    for (size_t i = 0; i < peak.rows; i++) {
        good = good && peak.v[i] <= range.v[i];
    }
    return good;
}

static const char *range_left(const draft *d, const peaks *seen)
{
    const plan *p = &d->plan;
    if (!within(seen->output, p->output_range) || !within(seen->error, p->error_range) ||
        (p->shape.feedback == FEEDBACK_REFRESH && !within(seen->state, d->state_range))) {
        return "output";
    }
    return within(seen->input, p->input_range) ? NULL : "input";
}

/* The deviation that rounded gains alone cause, by running both loops. False if that would take too
 * long for all trials. */
static bool simulate_drift(arena *a, const draft *d, const feedback_law *law, mat gain,
                           const simulation_settings *simulated, analysis *result, double *drift)
{
    const size_t count = d->learning.gain.cols;
    plain_loop twin = plain_create(a, &d->plan, simulated, &d->law, d->learning.gain, d->theta);
    plain_loop rounded = plain_create(a, &d->plan, simulated, law, gain, d->theta);
    const uint64_t wanted = d->problem->learning.trials;
    const uint64_t affordable = plain_affordable(&twin, DRIFT_BUDGET);
    const uint64_t trials = wanted <= affordable || wanted <= DRIFT_TRIALS ? wanted : DRIFT_TRIALS;
    *drift = 0;
    while (twin.trials < trials && result->leaving == NULL) {
        plain_trial(&twin);
        plain_trial(&rounded);
        result->leaving = range_left(d, &twin.peak);
        const double apart = vector_peak_difference(twin.output, rounded.output, count);
        *drift = isnan(apart) ? INFINITY : fmax(*drift, apart);
        plain_learn(&twin);
        plain_learn(&rounded);
    }
    result->at_limits = twin.limited;
    result->leaves_at = result->leaving != NULL ? twin.trials : 0;
    return trials == wanted;
}

/* One kind of error: what it does to the output at once, and its size ω in the update. */
typedef struct {
    double direct, forcing;
} cause;

typedef struct {
    cause fresh, persistent, rounding, misfit;
} causes;

static causes find_causes(const draft *d, const scaled_learning *learning, const exposure *e)
{
    const shape *s = &d->plan.shape;
    const gain_noise *noise = &learning->noise;
    const bool stored_reference = s->feedback == FEEDBACK_INTEGER;
    const double gain = noise->norm * learning->gain.codec.boost; /* from errors in their units */
    const double steps = (stored_reference ? 1 : 0.5) * sqrt((double)d->learning.gain.cols);
    /* Without a carry the grain is no part of Θ, which is the same as adding and then removing it.
     */
    const double grain = noise->grain * sqrt((double)s->coordinates) * (s->carry ? 1 : 2);
    return (causes){
        .fresh = {e->fresh.output, hypot(noise->input + gain * e->fresh.trial, noise->product)},
        .persistent = {e->persistent.output,
                       (stored_reference ? noise->input : 0) + gain * e->persistent.trial},
        .rounding = {e->rounding.output, gain * (steps + e->rounding.trial) + grain},
        .misfit = {e->misfit.output, learning->misfit + gain * e->misfit.trial}};
}

static double through(cause c, double gain)
{
    return c.direct + (c.forcing == 0 ? 0 : gain * c.forcing);
}

static double deviation_of_noise(const causes *c, gains g)
{
    return hypot(through(c->fresh, g.rms), through(c->persistent, g.peak));
}

static double or_infinite(double x)
{
    return isnan(x) ? INFINITY : x;
}

analysis bound_analyse(arena *a, const draft *d, const scaled_feedback *feedback,
                       const scaled_learning *learning, const simulation_settings *simulated)
{
    const arena_mark mark = arena_save(a);
    const quantised *q = &learning->gain;
    const size_t samples = d->plan.shape.samples;
    const closed_loop loop = close_loop(a, &simulated->plant, &feedback->law);
    analysis result = {.feedback_radius =
                           mat_finite(loop.A) ? mat_spectral_radius(a, loop.A) : INFINITY,
                       .iteration.radius = NAN,
                       .limited = INFINITY,
                       .unlimited = INFINITY,
                       .likely = INFINITY};
    result.feedback_stable = feedback_holds(result.feedback_radius, samples);
    double drift = 0;
    const bool exact = simulate_drift(a, d, &feedback->law, q->rounded, simulated, &result, &drift);
    if (result.feedback_stable) {
        result.iteration = iteration_analyse(a, d, q->rounded, q->codec.output_unit,
                                             lifted_apply(a, &loop, d->learning.basis));
        const gains limited = result.iteration.limited;
        const gains unlimited = result.iteration.unlimited;
        const exposure e = exposure_of(a, exposure_response(a, &loop, samples), &feedback->errors,
                                       q->codec.input_unit);
        const causes c = find_causes(d, learning, &e);

        /* 2^−41 for a trial's pT samples, both ways; the rest is for the gains' own noise. */
        const double tail = sqrt(2 * log(2 * (double)d->learning.gain.cols * 0x1p41));
        const double least = FLOATING_POINT * mat_max_abs(d->plan.output_range);
        const double noise = deviation_of_noise(&c, limited);
        result.limited =
            or_infinite((exact ? drift : fmax(drift, through(c.misfit, limited.peak))) +
                        tail * noise + through(c.rounding, limited.peak) + least);
        result.unlimited = or_infinite(through(c.misfit, unlimited.peak) +
                                       tail * deviation_of_noise(&c, unlimited) +
                                       through(c.rounding, unlimited.peak) + least);
        result.unlimited = fmax(result.unlimited, result.limited);
        result.likely = or_infinite(drift + 3 * noise);
    }
    arena_release(a, mark, NULL);
    return result;
}
