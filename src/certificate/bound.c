#include "certificate/bound.h"

#include "model/lifted.h"
#include "scaling/exposure.h"

#include <math.h>

/* The share of a range that stands for the rounding of doubles, in a run and in this analysis. */
static const double FLOATING_POINT = 0x1p-40;

bool feedback_holds(double radius, size_t samples)
{
    /* Integrators, which rounding may move a hair outside the circle, do no harm in a trial. */
    return radius <= 1 + 1e-4 && pow(radius, (double)samples) <= 1.01;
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

static double or_infinite(double x)
{
    return isnan(x) ? INFINITY : x;
}

typedef struct {
    double noise;  /* one standard deviation */
    double rest;   /* the bound on all but the rounding of gains */
    double misfit; /* and on that, for any signals in range */
} terms;

static terms terms_of(const draft *d, const causes *c, gains g)
{
    /* 2^−41 for a trial's pT samples, both ways; the other half is for the gains' own noise. */
    const double tail = sqrt(2 * log(2 * (double)d->learning.gain.cols * 0x1p41));
    /* What acts at once is this trial's fresh noise, and what acts through Θ is earlier trials'. */
    const double fresh = hypot(c->fresh.direct, g.rms * c->fresh.forcing);
    const double noise = hypot(fresh, through(c->persistent, g.peak));
    const double least = FLOATING_POINT * mat_max_abs(d->plan.output_range);
    return (terms){.noise = or_infinite(noise),
                   .rest = or_infinite(tail * noise + through(c->rounding, g.peak) + least),
                   .misfit = or_infinite(through(c->misfit, g.peak))};
}

analysis bound_analyse(arena *a, const draft *d, const scaled_feedback *feedback,
                       const scaled_learning *learning, const simulation_settings *simulated)
{
    const arena_mark mark = arena_save(a);
    const quantised *q = &learning->gain;
    const size_t samples = d->plan.shape.samples;
    const closed_loop loop = close_loop(a, &simulated->plant, &feedback->law);
    analysis result = {.feedback_radius = loop_radius(a, &loop), .iteration.radius = NAN};
    result.feedback_stable = feedback_holds(result.feedback_radius, samples);
    terms limited = {INFINITY, INFINITY, INFINITY};
    terms unlimited = limited;
    if (result.feedback_stable) {
        result.iteration = iteration_analyse(a, d, q->rounded, q->codec.output_unit,
                                             lifted_apply(a, &loop, d->learning.basis));
        const exposure e = exposure_of(a, exposure_response(a, &loop, samples), &feedback->errors,
                                       q->codec.input_unit, true);
        const causes c = find_causes(d, learning, &e);
        limited = terms_of(d, &c, result.iteration.limited);
        unlimited = terms_of(d, &c, result.iteration.unlimited);
    }

    const double allowed = d->problem->encryption.tolerance * d->scale;
    const bool decisive = limited.rest < allowed && limited.rest + limited.misfit > allowed;
    const drift found = drift_simulate(a, d, &feedback->law, q->rounded, simulated, decisive);
    result.twin = found.twin;
    result.limited =
        (found.complete ? found.size : fmax(found.size, limited.misfit)) + limited.rest;
    result.unlimited = fmax(unlimited.misfit + unlimited.rest, result.limited);
    result.likely = found.size + 3 * limited.noise;
    arena_release(a, mark, NULL);
    return result;
}
