#include "certificate/bound.h"

#include "certificate/gain_kind.h"
#include "scaling/check_limits.h"
#include "scaling/error_sensitivity.h"

#include <math.h>

/* The rounding of doubles: in a run, as a share of a range, and in this analysis, of its results.
 */
static const double FLOATING_POINT = 0x1p-40, ANALYSIS_MARGIN = 1 + 0x1p-10;

bool feedback_holds(double radius, size_t samples)
{
    /* Integrators, which rounding may move a hair outside the circle, do no harm in a trial. */
    return radius <= 1 + 1e-4 && pow(radius, (double)samples) <= 1.01;
}

/* One kind of error: what it does to the output at once, and to the update. There `forcing` is its
 * size in the errors that the gain is given, and `own` its size ω, which shrinks with the trial's
 * scale. */
typedef struct {
    double direct, forcing, own;
} cause;

typedef struct {
    cause fresh, persistent, rounding, misfit;
} causes;

static causes find_causes(const draft *d, const scaled_learning *learning,
                          const error_sensitivity *e)
{
    const shape *s = &d->plan.shape;
    const gain_noise *noise = &learning->noise;
    const bool stored_reference = s->feedback == FEEDBACK_INTEGER;
    const double gain = noise->norm * learning->codec.boost; /* from errors in their units */
    const double errors = sqrt((double)(s->samples * s->outputs));
    /* Where the cloud accumulates, the grain is no part of Θ, which is the same as adding and then
     * removing it.
     */
    const double grain = (noise->grain + learning->slack) * sqrt((double)s->coordinates) *
                         (s->client_accumulates ? 1 : 2);
    causes c = {.fresh = {e->fresh.output, e->fresh.trial, hypot(noise->input, noise->product)},
                .persistent = {e->persistent.output, e->persistent.trial,
                               stored_reference ? noise->input : 0},
                .rounding = {e->rounding.output, e->rounding.trial, grain},
                .misfit = {e->misfit.output, e->misfit.trial, learning->misfit}};
    if (plan_rescales(&d->plan)) {
        /* Errors are rounded by chance, which is noise of at most 1/2 and a bias of 2^−17. */
        c.fresh.own = hypot(c.fresh.own, gain / 2);
        c.rounding.own += gain * errors * 0x1p-17;
        return c;
    }
    /* Under integer feedback the controller and the update meet the same ciphertexts' noise. */
    c.fresh =
        (cause){e->fresh.output, 0, hypot(noise->input + gain * e->fresh.trial, noise->product)};
    c.rounding.own += gain * errors * (stored_reference ? 1 : 0.5);
    return c;
}

double bound_update_noise(const draft *d, const scaled_learning *learning)
{
    const gain_noise *noise = &learning->noise;
    const size_t count = d->plan.shape.coordinates;
    const double signals = d->plan.shape.feedback == FEEDBACK_INTEGER ? 2 : 1;
    return check_noise_norm(count, hypot(sqrt(signals) * noise->input, noise->product)) +
           (noise->grain + learning->slack) * sqrt((double)count);
}

static double times(double gain, double size)
{
    return size == 0 ? 0 : gain * size;
}

static double through(cause c, double gain, double own_gain)
{
    return c.direct + times(gain, c.forcing) + times(own_gain, c.own);
}

static double or_infinite(double x)
{
    return isnan(x) ? INFINITY : ANALYSIS_MARGIN * x;
}

typedef struct {
    double noise;  /* one standard deviation */
    double rest;   /* the bound on all but the rounding of gains */
    double misfit; /* and on that */
} terms;

static terms terms_of(const draft *d, const causes *c, response_sums g, response_sums own)
{
    /* 2^−41 for a trial's pT samples, both ways; the other half is for the gains' own noise. */
    const double count = (double)(d->problem->samples * d->problem->outputs);
    const double tail = sqrt(2 * log(2 * count * 0x1p41));
    /* What acts at once is this trial's fresh noise, and what acts through Θ is earlier trials'. */
    const double fresh =
        hypot(c->fresh.direct, hypot(times(g.rms, c->fresh.forcing), times(own.rms, c->fresh.own)));
    const double noise = hypot(fresh, through(c->persistent, g.peak, own.peak));
    const double least = FLOATING_POINT * mat_max_abs(d->plan.output_range);
    return (terms){.noise = or_infinite(noise),
                   .rest =
                       or_infinite(tail * noise + through(c->rounding, g.peak, own.peak) + least),
                   .misfit = or_infinite(through(c->misfit, g.peak, own.peak))};
}

/* The scale of a trial follows the encrypted loop's error, which is the rounded loop's but for the
 * deviation that is being bounded. `full` is the bound with every error at the end of its range.
 * With `earlier`, the bound over all trials, this gives the last trial's. */
static terms terms_following(const draft *d, const causes *c, const iteration *it,
                             const error_envelope *errors, terms full, const terms *earlier)
{
    double narrowest = INFINITY;
    for (size_t i = 0; i < d->problem->outputs; i++) {
        narrowest = fmin(narrowest, d->plan.error_range.v[i]);
    }
    if (!plan_rescales(&d->plan) || !(full.rest < narrowest / 2)) {
        return full;
    }
    const double first = error_envelope_at(errors, 1);
    const response_sums own =
        blocks_follow(it->energy, errors, d->problem->learning.trials, earlier != NULL);
    terms t = terms_of(
        d, c, it->errors_limited,
        (response_sums){own.rms + first * it->spill.rms, own.peak + first * it->spill.peak});
    const double share = full.rest / narrowest;
    t.rest =
        fmin(earlier != NULL ? t.rest + share * earlier->rest : t.rest / (1 - share), full.rest);
    return t;
}

/* The bounds that follow from an iteration's sums, and from the drift. */
static void add_up(const draft *d, const causes *c, const drift *found, analysis *result)
{
    const iteration *it = &result->iteration;
    const terms full = terms_of(d, c, it->errors_limited, it->limited);
    const terms unlimited = terms_of(d, c, it->errors_unlimited, it->unlimited);
    const terms any = terms_following(d, c, it, &found->errors, full, NULL);
    const terms last = terms_following(d, c, it, &found->errors, full, &any);
    result->limited = (found->complete ? found->size : fmax(found->size, any.misfit)) + any.rest;
    result->last = found->last + last.rest;
    result->unlimited = fmax(unlimited.misfit + unlimited.rest, result->limited);
    result->likely = found->size + 3 * any.noise / it->allowance;
}

static causes causes_on(arena *a, const draft *d, const scaled_feedback *feedback,
                        const scaled_learning *learning, const closed_loop *loop)
{
    const error_sensitivity e =
        d->plan.shape.feedback == FEEDBACK_LOCAL
            ? (error_sensitivity){0}
            : error_sensitivity_of(a, error_sensitivity_response(a, loop, d->problem->samples),
                                   &feedback->errors, learning->codec.input_unit, true);
    return find_causes(d, learning, &e);
}

/* Whether a convolution's analysis fails the tolerance where a patient one might not. */
static bool too_rough(const analysis *s, const drift *found, double allowed)
{
    /* A few probes also overrate the worst of many samples. */
    const double room = 4 * s->iteration.allowance;
    return s->iteration.estimated && s->iteration.course != GROWS && s->limited > allowed &&
           found->size < allowed && (s->iteration.probes == 0 || s->limited < room * allowed);
}

analysis bound_analyse(arena *a, const draft *d, const scaled_feedback *feedback,
                       const scaled_learning *learning, const simulation_settings *simulated,
                       const iteration *known)
{
    const arena_mark mark = arena_save(a);
    const closed_loop loop = close_loop(a, &simulated->plant, &feedback->law);
    analysis result = {.feedback_radius = loop_radius(a, &loop),
                       .iteration = ITERATION_UNKNOWN,
                       .limited = INFINITY,
                       .unlimited = INFINITY,
                       .last = INFINITY,
                       .likely = INFINITY};
    iteration *it = &result.iteration;
    it->radius = NAN;
    result.feedback_stable = feedback_holds(result.feedback_radius, d->problem->samples);
    const double allowed = d->problem->encryption.tolerance * d->scale;
    effort asked = {.on_model = !simulated->own_plant};
    causes c = {0};
    bool decisive = false;
    if (result.feedback_stable) {
        *it = known != NULL ? *known : d->kind->iterate(a, d, learning, &loop, asked);
        c = causes_on(a, d, feedback, learning, &loop);
        const terms full = terms_of(d, &c, it->errors_limited, it->limited);
        decisive = full.rest < allowed && full.rest + full.misfit > allowed;
    }
    const drift found = drift_simulate(a, d, &feedback->law, learning->rounded, simulated, decisive,
                                       it->course != GROWS);
    result.twin = found.twin;
    if (result.feedback_stable) {
        add_up(d, &c, &found, &result);
    }
    if (too_rough(&result, &found, allowed)) {
        asked.patient = true;
        *it = d->kind->iterate(a, d, learning, &loop, asked);
        add_up(d, &c, &found, &result);
    }
    arena_release(a, mark, it->energy.v);
    return result;
}
