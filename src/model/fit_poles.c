/* The model is N(x) = Σ numerator/factor + feedthrough, after a delay. Both iterations solve
 * σ·H ≈ N for σ = 1 + Σ c/factor by least squares, and take σ's zeros as the next poles. With the
 * data as H that is vector fitting (Gustavsen and Semlyen), which noise biases. With the present
 * model in the terms of c, it is a Gauss–Newton step. */
#include "model/fit_poles.h"

#include "base/apply.h"
#include "model/decompose.h"

#include <math.h>
#include <string.h>

enum { RELOCATIONS = 6, REFINEMENTS = 20, DAMPINGS = 5 };

/* Keeps a least-squares problem solvable when its columns are dependent. */
#define LEAST_DAMPING 1e-14

/* A step that gains less than this share of the cost is the last. */
#define SETTLED 2e-4

/* An unstable pole may grow by e to this power over an impulse response, and a continuous pole may
 * be this many times faster than the data. */
#define MOST_GROWTH 40
#define FARTHEST 1e3

mat poles_roots(arena *a, const pole_set *poles)
{
    return factors_roots(
        a, (factors){arena_copy(a, poles->factors, poles->count, sizeof(factor)), poles->count});
}

double root_growth(const fit_data *d, double real, double imaginary)
{
    return d->form.continuous ? real
                              : log1p(fmax(real * (2 + real) + imaginary * imaginary, -1)) / 2;
}

/* A pole too slow to resolve is left alone: the two of a rigid body lie either side of 0. */
static void restrain(const fit_rules *rules, double root[2])
{
    const fit_data *d = rules->data;
    const double size = hypot(root[0], root[1]);
    const double growth = root_growth(d, root[0], root[1]);
    const bool mirrored = growth > 0 && ((rules->stable && size > d->slowest) ||
                                         (d->timed && growth * (double)d->length > MOST_GROWTH));
    if (d->form.continuous) {
        const double shrink = fmin(1, FARTHEST * d->fastest / size);
        root[0] *= mirrored ? -shrink : shrink;
        root[1] *= shrink;
    } else if (mirrored) {
        const double shrink = expm1(-2 * growth);
        root[0] += shrink * (1 + root[0]);
        root[1] += shrink * root[1];
    }
}

/* Gives a pole above the measured band a decay of at least half its distance from that band. */
static void damp_unseen(const fit_data *d, double root[2])
{
    const double angle = d->form.continuous ? fabs(root[1]) : atan2(fabs(root[1]), 1 + root[0]);
    const double growth = root_growth(d, root[0], root[1]);
    const double most = (d->fastest - angle) / 2;
    if (most < 0 && growth > most) {
        const double shrink = exp(most - growth);
        root[0] = d->form.continuous ? most : (1 + root[0]) * shrink - 1;
        root[1] *= d->form.continuous ? 1 : shrink;
    }
}

void poles_assign(arena *a, const fit_rules *rules, mat roots, pole_set *poles)
{
    for (size_t i = 0; i < roots.rows; i++) {
        restrain(rules, &AT(roots, i, 0));
        if (rules->damped) {
            damp_unseen(rules->data, &AT(roots, i, 0));
        }
    }
    const factors f = factors_of_roots(a, roots);
    memcpy(poles->factors, f.each, f.count * sizeof *f.each);
    poles->count = f.count;
    poles->order = roots.rows;
    poles->cost = INFINITY;
}

/* A signal for each pole. */
static void filter_by_all(const fit_data *d, const pole_set *poles, const double *in, double *out)
{
    for (size_t i = 0; i < poles->count; i++) {
        signal_filtered(d, poles->factors[i], in, out);
        out += poles->factors[i].degree * d->length;
    }
}

static size_t term_count(const fit_data *d, const pole_set *poles)
{
    return poles->order + d->form.direct + d->offset;
}

/* The signals that an input's responses are sums of. `terms` has room for order + 2. Only
 * a sampled model has an offset, and such a model is direct. */
static void fill_terms(const fit_data *d, const pole_set *poles, size_t input, mat terms)
{
    double *unit = &AT(terms, poles->order, 0);
    signal_of_delay(d, poles->delays[input], unit);
    filter_by_all(d, poles, unit, terms.v);
    for (size_t k = 0; d->offset && k < d->length; k++) {
        AT(terms, poles->order + 1, k) = 1;
    }
}

/* R of the signals, weighted as this response is. False if they overflowed. */
static bool weighted_factor(arena *a, const fit_data *d, size_t response, mat signals, mat *r)
{
    const double *weights = &AT(d->weights, response, 0);
    const size_t count = d->used_count;
    const bool whole = count == d->length;
    const mat m = mat_zeros(a, signals.rows, count > signals.rows ? count : signals.rows);
    for (size_t i = 0; i < signals.rows; i++) {
        const double *restrict in = &AT(signals, i, 0);
        double *restrict out = &AT(m, i, 0);
        for (size_t k = 0; whole && k < count; k++) {
            out[k] = in[k] * weights[k];
        }
        for (size_t k = 0; !whole && k < count; k++) {
            out[k] = in[d->used[k]] * weights[d->used[k]];
        }
    }
    if (!(vector_dot(m.v, m.v, m.rows * m.cols) < 1e300)) {
        return false;
    }
    *r = mat_triangular_factor(a, m);
    return true;
}

/* The x that brings the other columns nearest to the last, with |x·column| held back by `damping`.
 */
static mat damped_solution(arena *a, mat problem, double damping)
{
    const size_t n = problem.cols - 1;
    const mat columns = mat_zeros(a, n + 1, problem.rows + n + 1);
    mat_set_block(columns, 0, 0, mat_transpose(a, problem));
    for (size_t i = 0; i < n; i++) {
        const double size = mat_frobenius((mat){1, problem.rows, &AT(columns, i, 0)});
        AT(columns, i, problem.rows + i) = size > 0 ? damping * size : 1;
    }
    const mat r = mat_triangular_factor(a, columns);
    const mat x = mat_zeros(a, 1, n);
    for (size_t i = n; i-- > 0;) {
        x.v[i] = (AT(r, i, n) - vector_dot(&AT(r, i, 0), x.v, n)) / AT(r, i, i);
    }
    return x;
}

bool nearly_as_good(const fit_data *d, double cost, double other)
{
    return cost <= NEARLY * fmax(other, d->exact_cost);
}

static double cost_of(const fit_data *d, mat deviations)
{
    double sum = 0;
    for (size_t c = 0; c < deviations.rows; c++) {
        for (size_t k = 0; k < d->used_count; k++) {
            const double deviation = AT(deviations, c, d->used[k]) * AT(d->weights, c, d->used[k]);
            sum += deviation * deviation;
        }
    }
    return isnan(sum) ? INFINITY : sum / (double)(deviations.rows * d->used_count);
}

mat poles_numerators(arena *a, const fit_data *d, pole_set *poles, mat *deviations)
{
    const size_t count = term_count(d, poles);
    const mat numerators = mat_zeros(a, d->values.rows, poles->order + 2);
    *deviations = mat_copy(a, d->values);
    const arena_mark start = arena_save(a);
    const mat signals = mat_zeros(a, poles->order + 3, d->length);
    const arena_mark mark = arena_save(a);
    bool finite = true;
    for (size_t c = 0; finite && c < numerators.rows; c++) {
        if (c % d->form.outputs == 0) {
            fill_terms(d, poles, c / d->form.outputs, signals);
        }
        mat_set_block(signals, count, 0, (mat){1, d->length, &AT(d->values, c, 0)});
        mat r;
        finite = weighted_factor(a, d, c, (mat){count + 1, d->length, signals.v}, &r);
        if (finite) {
            const mat x = damped_solution(a, r, LEAST_DAMPING);
            mat_set_block(numerators, c, 0, x);
            apply_transpose_add((mat){count, d->length, signals.v}, mat_scaled(a, x, -1).v,
                                &AT(*deviations, c, 0));
        }
        arena_release(a, mark, NULL);
    }
    arena_release(a, start, NULL);
    poles->cost = finite ? cost_of(d, *deviations) : INFINITY;
    return numerators;
}

void poles_assess(arena *a, const fit_data *d, pole_set *poles)
{
    const arena_mark mark = arena_save(a);
    mat deviations;
    poles_numerators(a, d, poles, &deviations);
    arena_release(a, mark, NULL);
}

/* The squared length of R⁻ᵀ·x, which overwrites x. */
static double leverage_of(mat r, double *x)
{
    double sum = 0;
    for (size_t i = 0; i < r.rows; i++) {
        x[i] = AT(r, i, i) == 0 ? 0 : x[i] / AT(r, i, i);
        vector_add_scaled(x + i + 1, -x[i], &AT(r, i, i + 1), r.cols - i - 1);
        sum += x[i] * x[i];
    }
    return sum;
}

mat poles_leverages(arena *a, const fit_data *d, const pole_set *poles, mat deviations)
{
    const size_t count = term_count(d, poles);
    const mat leverages = mat_zeros(a, d->values.rows, d->length);
    const arena_mark start = arena_save(a);
    const mat model = mat_subtract(a, d->values, deviations);
    mat signals = mat_zeros(a, count + poles->order + 2, d->length);
    signals.rows = count + poles->order;
    double *x = mat_zeros(a, signals.rows, 1).v;
    const arena_mark mark = arena_save(a);
    for (size_t c = 0; c < model.rows && signals.rows > 0; c++) {
        fill_terms(d, poles, c / d->form.outputs, signals);
        filter_by_all(d, poles, &AT(model, c, 0), &AT(signals, count, 0));
        mat r;
        const bool finite = weighted_factor(a, d, c, signals, &r);
        for (size_t k = 0; finite && k < d->length; k++) {
            for (size_t i = 0; i < signals.rows; i++) {
                x[i] = AT(signals, i, k) * AT(d->weights, c, k) / AT(d->kept, c, k);
            }
            AT(leverages, c, k) = leverage_of(r, x);
        }
        arena_release(a, mark, NULL);
    }
    arena_release(a, start, NULL);
    return leverages;
}

/* The least-squares problem of σ's coefficients and of a change in each delay, with the numerators
 * eliminated. `guide` stands for H in their terms. No rows if it overflows. */
static mat step_problem(arena *a, const fit_rules *rules, const pole_set *poles, mat guide)
{
    const fit_data *d = rules->data;
    const size_t n = poles->order;
    const size_t count = term_count(d, poles);
    mat problem = mat_zeros(a, guide.rows * (n + 1), n + d->form.inputs + 1);
    const arena_mark start = arena_save(a);
    const mat signals = mat_zeros(a, count + n + 2, d->length);
    const arena_mark mark = arena_save(a);
    for (size_t c = 0; c < guide.rows; c++) {
        const size_t input = c / d->form.outputs;
        if (c % d->form.outputs == 0) {
            fill_terms(d, poles, input, signals);
        }
        filter_by_all(d, poles, &AT(guide, c, 0), &AT(signals, count, 0));
        if (rules->free_delays) {
            signal_by_delay(d, &AT(guide, c, 0), &AT(signals, count + n, 0));
        }
        mat_set_block(signals, count + n + 1, 0, (mat){1, d->length, &AT(d->values, c, 0)});
        mat r;
        if (!weighted_factor(a, d, c, signals, &r)) {
            problem.rows = 0;
            break;
        }
        const size_t row = c * (n + 1);
        mat_set_block(problem, row, 0, mat_block(a, r, count, count, n + 1, n));
        for (size_t i = 0; i <= n; i++) {
            AT(problem, row + i, n + input) = rules->free_delays ? AT(r, count + i, count + n) : 0;
            AT(problem, row + i, problem.cols - 1) = AT(r, count + i, count + n + 1);
        }
        arena_release(a, mark, NULL);
    }
    arena_release(a, start, NULL);
    return problem;
}

/* The step holds −c, and the delays' changes. False if it is not finite. */
static bool take_step(arena *a, const fit_rules *rules, mat step, pole_set *poles)
{
    const size_t n = poles->order;
    const mat zeros = mat_zeros(a, n, n);
    for (size_t i = 0, at = 0; i < poles->count; at += poles->factors[i++].degree) {
        const factor f = poles->factors[i];
        const size_t last = at + f.degree - 1;
        mat_set_block(zeros, last, 0, (mat){1, n, step.v});
        AT(zeros, at, at) += f.centre;
        if (f.degree == 2) {
            AT(zeros, last, last) += f.centre;
            AT(zeros, at, last) += 1;
            AT(zeros, last, at) -= f.spread;
        }
    }
    if (!(mat_max_abs(step) < 1e50)) {
        return false;
    }
    poles_assign(a, rules, mat_eigenvalues(a, zeros), poles);
    const measured_response *form = &rules->data->form;
    const double reach = 1 / rules->data->fastest; /* beyond it, a delay is far from linear */
    for (size_t j = 0; j < form->inputs; j++) {
        const double delay = poles->delays[j] + fmax(-reach, fmin(reach, step.v[n + j]));
        poles->delays[j] = fmax(form->least_delay, fmin(form->most_delay, delay));
    }
    return true;
}

void poles_relocate(arena *a, const fit_rules *rules, pole_set *poles)
{
    const arena_mark mark = arena_save(a);
    pole_set moving = *poles;
    poles_assess(a, rules->data, poles);
    for (size_t i = 0; i < RELOCATIONS; i++) {
        const mat problem = step_problem(a, rules, &moving, rules->data->values);
        if (problem.rows == 0 ||
            !take_step(a, rules, damped_solution(a, problem, LEAST_DAMPING), &moving)) {
            break;
        }
        poles_assess(a, rules->data, &moving);
        const bool settled = fabs(moving.cost - poles->cost) <= 0.01 * poles->cost;
        *poles = moving.cost < poles->cost ? moving : *poles;
        arena_release(a, mark, NULL);
        if (settled && i > 0) {
            break;
        }
    }
    arena_release(a, mark, NULL);
}

/* A delay at its bound stays there, so that the poles do not count on its moving. */
static void pin_delays(arena *a, const fit_rules *rules, const pole_set *poles, mat problem)
{
    const mat step = damped_solution(a, problem, LEAST_DAMPING);
    for (size_t j = 0; j < rules->data->form.inputs; j++) {
        if (poles->delays[j] <= rules->data->form.least_delay && step.v[poles->order + j] < 0) {
            mat_set_block(problem, 0, poles->order + j, mat_zeros(a, problem.rows, 1));
        }
    }
}

/* The best model for these poles, without its offsets. Sets their cost. */
static mat best_model(arena *a, const fit_data *d, pole_set *poles)
{
    const arena_mark mark = arena_save(a);
    mat model;
    const mat numerators = poles_numerators(a, d, poles, &model);
    for (size_t c = 0; c < model.rows; c++) {
        for (size_t k = 0; k < model.cols; k++) {
            AT(model, c, k) =
                AT(d->values, c, k) - AT(model, c, k) - AT(numerators, c, numerators.cols - 1);
        }
    }
    return mat_keep(a, mark, model);
}

void poles_refine(arena *a, const fit_rules *rules, pole_set *poles)
{
    static const double dampings[DAMPINGS] = {LEAST_DAMPING, 1e-3, 0.03, 0.3, 2};
    const fit_data *d = rules->data;
    const arena_mark mark = arena_save(a);
    mat model = best_model(a, d, poles);
    bool gaining = isfinite(poles->cost);
    for (size_t i = 0; gaining && i < REFINEMENTS; i++) {
        const mat problem = step_problem(a, rules, poles, model);
        if (problem.rows == 0) {
            break;
        }
        pin_delays(a, rules, poles, problem);
        pole_set next = *poles;
        for (size_t k = 0; k < DAMPINGS && !(next.cost < poles->cost); k++) {
            next = *poles;
            if (take_step(a, rules, damped_solution(a, problem, dampings[k]), &next)) {
                model = best_model(a, d, &next);
            }
        }
        gaining = next.cost < (1 - SETTLED) * poles->cost && next.cost > 1e-8 * d->exact_cost;
        *poles = next.cost < poles->cost ? next : *poles;
        model = mat_keep(a, mark, model);
    }
    arena_release(a, mark, NULL);
}
