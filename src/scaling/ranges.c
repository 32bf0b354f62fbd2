#include "scaling/ranges.h"

#include "law/feedforward.h"
#include "learning/plain.h"
#include "learning/random.h"
#include "model/columns.h"
#include "scaling/quantise.h"

#include <math.h>

/* A real machine is not its model. */
static const double ERROR_MARGIN = 4, CONTROL_MARGIN = 16;

/* The probes, as shares of an output's size: a repeating step to learn, and sensor noise. */
static const double PROBE_STEP = 0.1, PROBE_NOISE = 0.01;

/* A probe is a bad case already, so it gets less margin. */
static const double PROBE_ERROR_MARGIN = 2, PROBE_CONTROL_MARGIN = 4;

static const double BUDGET = 1e9; /* multiplications for one prediction */
static const double DIVERGED = 1e4;

static void raise_to(mat column, mat other, double factor)
{
    for (size_t i = 0; i < column.rows; i++) {
        column.v[i] = fmax(column.v[i], factor * other.v[i]);
    }
}

static peaks copy_peaks(arena *a, peaks p)
{
    return (peaks){mat_copy(a, p.output), mat_copy(a, p.error), mat_copy(a, p.input),
                   mat_copy(a, p.state), mat_copy(a, p.swing)};
}

static plain_loop start(arena *a, const draft *d, const simulation_settings *simulated)
{
    return plain_create(a, &d->plan, simulated, &d->cloud, d->learning.gain, d->theta);
}

/* Whether each mode converges by itself, so that any trial's Θ has a closed form. */
static bool decoupled(const draft *d)
{
    const mat rates = d->learning.rates;
    return rates.rows > 0 && d->plan.forgetting * (rates.v[0] - 1) < 1 &&
           !plan_has_limits(&d->plan);
}

/* Visits trials that are ever further apart, with Θ_j = Θ_0 + (Θ_1 − Θ_0)·(1 − aʲ)/(1 − a). */
static void leap(arena *a, const draft *d, plain_loop *loop, uint64_t updates)
{
    const size_t n = d->theta.rows;
    const mat first = mat_subtract(a, (mat){n, 1, loop->theta}, d->theta);
    const double f = d->plan.forgetting;
    for (uint64_t j = 1;; j = j + j / 2 + 1 < updates ? j + j / 2 + 1 : updates) {
        for (size_t i = 0; i < n; i++) {
            const double gap = 1 - f + f * d->learning.rates.v[i];
            const double gone =
                gap < 1 ? -expm1((double)j * log1p(-gap)) : 1 - pow(1 - gap, (double)j);
            loop->theta[i] = d->theta.v[i] + first.v[i] * (gap > 0 ? gone / gap : (double)j);
        }
        plain_trial(loop);
        if (j >= updates) {
            return;
        }
    }
}

/* The peaks over the problem's trials; those of the first alone, if learning diverges. */
static peaks learn(arena *a, const draft *d, const simulation_settings *simulated)
{
    const uint64_t trials = d->problem->learning.trials;
    plain_loop loop = start(a, d, simulated);
    plain_trial(&loop);
    const peaks first = copy_peaks(a, loop.peak);
    if (decoupled(d)) {
        plain_learn(&loop);
        leap(a, d, &loop, trials);
        return loop.peak;
    }
    const double limit = DIVERGED * fmax(mat_max_abs(first.error), mat_max_abs(first.output));
    const uint64_t affordable = plain_affordable(&loop, BUDGET);
    while (loop.trials <= trials && loop.trials < affordable) {
        plain_learn(&loop);
        plain_trial(&loop);
        if (!(mat_max_abs(loop.peak.error) <= limit)) {
            return first;
        }
    }
    return loop.peak;
}

static mat reference_peaks(arena *a, mat reference)
{
    const mat peak = mat_zeros(a, reference.cols, 1);
    for (size_t k = 0; k < reference.rows; k++) {
        for (size_t i = 0; i < reference.cols; i++) {
            peak.v[i] = fmax(peak.v[i], fabs(AT(reference, k, i)));
        }
    }
    return peak;
}

/* An output that is to stay at zero borrows its size from the others. */
static mat output_sizes(arena *a, mat reference, mat error)
{
    const mat sizes = mat_copy(a, reference);
    raise_to(sizes, error, 1);
    const double largest = mat_max_abs(sizes);
    for (size_t i = 0; i < sizes.rows; i++) {
        if (reference.v[i] == 0) {
            sizes.v[i] = largest > 0 ? fmax(sizes.v[i], 0.1 * largest) : 1;
        }
    }
    return sizes;
}

static void probe(arena *a, const draft *d, mat sizes, peaks seen)
{
    const size_t samples = d->problem->samples;
    simulation_settings disturbed = machine_ideal(a, d->problem);
    /* Each output's step comes at its own time, so that no symmetry leaves an input idle. */
    for (size_t i = 0; i < sizes.rows; i++) {
        for (size_t k = samples * (i + 1) / (sizes.rows + 1); k < samples; k++) {
            AT(disturbed.disturbance, k, i) = PROBE_STEP * sizes.v[i];
        }
    }
    simulation_settings noisy = d->model;
    noisy.noise = mat_scaled(a, sizes, PROBE_NOISE);
    plain_loop loop = start(a, d, &noisy);
    plain_trial(&loop);
    plain_learn(&loop);
    plain_trial(&loop);

    const peaks probes[] = {learn(a, d, &disturbed), loop.peak};
    for (size_t i = 0; i < 2; i++) {
        raise_to(seen.error, probes[i].error, PROBE_ERROR_MARGIN / ERROR_MARGIN);
        raise_to(seen.input, probes[i].input, PROBE_CONTROL_MARGIN / CONTROL_MARGIN);
        raise_to(seen.state, probes[i].state, PROBE_CONTROL_MARGIN / CONTROL_MARGIN);
    }
}

/* Gives room to a signal that the model leaves at zero, or that only cancellation keeps small. */
static void lift_idle(arena *a, draft *d)
{
    plan *p = &d->plan;
    const mat parts[] = {d->state_range, p->output_range, p->output_range, p->input_range};
    const mat reach = column_reach(a, d->cloud.gain, column_joined(a, parts, 4));
    const size_t m = p->input_range.rows;
    const double largest = mat_max_abs(p->input_range);
    for (size_t i = 0; i < reach.rows; i++) {
        double *range = i < m ? &p->input_range.v[i] : &d->state_range.v[i - m];
        *range = fmax(*range, 1e-6 * reach.v[i]);
        if (!(*range > 1e-200)) {
            *range = i < m && largest > 1e-200 ? largest : 1;
        }
    }
}

/* The states have no key of their own, so they widen with whatever the user widens. */
static void obey_user(arena *a, draft *d, mat reference)
{
    const machine_settings *given = &d->problem->machine;
    plan *p = &d->plan;
    double widening = 1;
    for (size_t i = 0; i < given->output_range.rows; i++) {
        const double range = given->output_range.v[i];
        widening = fmax(widening, range / p->output_range.v[i]);
        p->output_range.v[i] = range;
        p->error_range.v[i] = range + reference.v[i];
    }
    for (size_t i = 0; i < given->input_range.rows; i++) {
        widening = fmax(widening, given->input_range.v[i] / p->input_range.v[i]);
        p->input_range.v[i] = given->input_range.v[i];
    }
    for (size_t i = 0; i < given->error_range.rows; i++) {
        p->error_range.v[i] = given->error_range.v[i];
        if (given->output_range.rows == 0) {
            const double range = fmax(p->output_range.v[i], p->error_range.v[i] + reference.v[i]);
            widening = fmax(widening, range / p->output_range.v[i]);
            p->output_range.v[i] = range;
        }
    }
    d->state_range = mat_scaled(a, d->state_range, widening);
}

/* The peaks of the inputs, from their operating point: those that the model has `learned`, and
 * those of the simulated machine's second trial, with its disturbances and its feedback. A drive
 * that takes a position gets the whole move, which is no part of what is learned. */
static mat needed_input(arena *a, const draft *d, mat learned)
{
    const mat need = mat_copy(a, learned);
    const arena_mark mark = arena_save(a);
    plain_loop loop = start(a, d, &d->problem->simulation);
    plain_trial(&loop);
    plain_learn(&loop);
    loop.driven = mat_zeros(a, need.rows, 1);
    plain_trial(&loop);
    if (mat_finite(loop.peak.swing) && mat_finite(loop.driven)) {
        raise_to(need, loop.peak.swing, 1);
        raise_to(need, loop.driven, d->problem->learning.inject_reference ? 0 : 1);
    }
    arena_release(a, mark, NULL);
    return need;
}

void ranges_predict(arena *a, draft *d)
{
    plan *p = &d->plan;
    const arena_mark mark = arena_save(a);
    plain_loop first = start(a, d, &d->model);
    plain_trial(&first);
    d->first_error = first.error;
    arena_release(a, mark, first.error);

    const mat reference = reference_peaks(a, p->reference);
    const peaks seen = learn(a, d, &d->model);
    p->guard.need = needed_input(a, d, seen.swing);
    const mat sizes = output_sizes(a, reference, seen.error);
    const machine_settings *given = &d->problem->machine;
    d->outgrown = !peaks_within(seen.output, given->output_range) ? "output"
                  : !peaks_within(seen.error, given->error_range) ? "error"
                  : !peaks_within(seen.input, given->input_range) ? "input"
                                                                  : NULL;
    d->scale = mat_max_abs(mat_max_abs(reference) > 0 ? reference : sizes);
    const arena_mark probing = arena_save(a);
    probe(a, d, sizes, seen);
    arena_release(a, probing, NULL);
    raise_to(sizes, seen.error, 1);

    p->error_range = mat_scaled(a, sizes, ERROR_MARGIN);
    p->output_range = mat_add(a, p->error_range, reference);
    p->input_range = mat_scaled(a, seen.input, CONTROL_MARGIN);
    d->state_range = mat_scaled(a, seen.state, CONTROL_MARGIN);
    lift_idle(a, d);
    obey_user(a, d, reference);
    plan_settle_need(p);
}

/* The largest [u_fb; z] of a loop that errors of these sizes drive for one trial, with random
 * signs. A quiet state so gets room for the noise of the loud ones that feed it. */
static mat noise_peaks(arena *a, const draft *d, mat sizes)
{
    const feedback_law *law = &d->cloud;
    const closed_loop loop = close_loop(a, &d->problem->plant, law);
    const size_t own = d->problem->plant.A.rows;
    const banded A = banded_of(a, loop.A);
    const banded forcing = banded_of(a, loop.forcing);
    const mat peak = mat_zeros(a, sizes.rows, 1);
    const mat x = mat_zeros(a, 3, loop.A.rows);
    double *errors = mat_zeros(a, sizes.rows, 1).v;
    double *y = mat_zeros(a, law->outputs, 1).v;
    uint64_t seed = 1;
    for (size_t k = 0; k < d->problem->samples; k++) {
        apply(loop.C, x.v, y);
        for (size_t i = 0; i < sizes.rows; i++) {
            const double value = i >= law->inputs
                                     ? x.v[own + i - law->inputs]
                                     : vector_dot(&AT(law->gain, i, 0), x.v + own, law->states) +
                                           vector_dot(&AT(law->gain, i, law->states + law->outputs),
                                                      y, law->outputs);
            peak.v[i] = fmax(peak.v[i], fabs(value));
            errors[i] = random_word(&seed) % 2 ? sizes.v[i] : -sizes.v[i];
        }
        banded_apply(&A, x.v, &AT(x, 1, 0));
        banded_apply(&forcing, errors, &AT(x, 2, 0));
        for (size_t i = 0; i < x.cols; i++) {
            x.v[i] = AT(x, 1, i) + AT(x, 2, i);
        }
    }
    return peak;
}

bool ranges_make_room(arena *a, draft *d, const step_errors *errors)
{
    const size_t m = d->problem->inputs;
    const bool inputs_given = d->problem->machine.input_range.rows > 0;
    const mat rounding =
        column_reach(a, errors->rounding, column_filled(a, errors->rounding.cols, 1));
    const mat sizes = mat_add_scaled(a, rounding, NOISE_TAIL, errors->fresh);
    const mat passed_on = noise_peaks(a, d, sizes);
    bool widened = false;
    for (size_t i = inputs_given ? m : 0; i < sizes.rows; i++) {
        /* Its own errors count as if those of a whole trial piled up in an integrator. */
        const double room =
            fmax(sqrt((double)d->problem->samples) * sizes.v[i], 4 * passed_on.v[i]);
        double *range = i < m ? &d->plan.input_range.v[i] : &d->state_range.v[i - m];
        widened = widened || room > *range;
        *range = fmax(*range, room);
    }
    return widened;
}
