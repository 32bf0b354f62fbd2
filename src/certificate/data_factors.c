#include "certificate/data_factors.h"

#include "base/constants.h"
#include "base/helpers.h"
#include "learning/draft.h"
#include "model/columns.h"
#include "model/decompose.h"
#include "model/response.h"
#include "model/sampling.h"
#include "problem/measurement.h"

#include <math.h>

/* Above the data, each angle is this many times the one before. */
#define UNMEASURED_STEP 1.05

/* The machine may differ from the data by this many times their noise, in any of so many phases. */
#define NOISES 2
enum { PHASES = 8 };

/* The factor where the data put a pole of the loop on the unit circle. */
#define BOUNDLESS 1e6

typedef struct {
    const draft *d;
    const measurement *m;
    response machine, loop;
    mat whole_delays; /* those of `machine`'s inputs that it leaves out */
    mat pulses;       /* no rows for a modal law; see gain_pulses() */
    mat top;          /* the loop's largest response in the last octave of the data */
} judge;

/* A long delay would be many states, so all but its last sample is left out. */
static void prepare_machine(arena *a, judge *j)
{
    delayed_system system = j->m->fit.system;
    system.taps = arena_copy(a, system.taps, system.inputs, sizeof *system.taps);
    j->whole_delays = mat_zeros(a, system.inputs, 1);
    for (size_t i = 0; i < system.inputs; i++) {
        const double delay = system.taps[i].delay + j->m->added_delays.v[i];
        j->whole_delays.v[i] = fmax(ceil(delay) - 1, 0);
        system.taps[i].delay = delay - j->whole_delays.v[i];
    }
    state_space s;
    sample_with_delays(a, &system, j->d->problem->sample_time, &s);
    j->machine =
        response_prepare(a, (realisation){s.A, s.B, s.C, mat_zeros(a, s.C.rows, s.B.cols)});
}

static mat model_at(arena *a, const judge *j, double angle)
{
    const mat g = response_at(a, &j->machine, cexp(I * angle));
    const size_t p = g.rows / 2;
    for (size_t c = 0; c < p * (g.cols / 2); c++) {
        const double complex late = cexp(-I * angle * j->whole_delays.v[c / p]);
        complex_set(g, c % p, c / p, complex_at(g, c % p, c / p) * late);
    }
    return g;
}

/* The model's response, plus a band's deviations, plus so many times its noises. */
static mat data_at(arena *a, const judge *j, mat model, size_t band, double complex noises)
{
    const fit_residual *r = &j->m->fit.residual;
    const double angle = r->angles.v[band];
    const double complex hold = j->m->data.continuous ? (1 - cexp(-I * angle)) / (I * angle) : 1;
    const mat g = mat_copy(a, model);
    const size_t p = g.rows / 2;
    for (size_t c = 0; c < r->noises.cols; c++) {
        const double complex more = AT(r->deviations, band, 2 * c) +
                                    I * AT(r->deviations, band, 2 * c + 1) +
                                    noises * AT(r->noises, band, c);
        const double complex late = cexp(-I * angle * j->m->added_delays.v[c / p]);
        complex_set(g, c % p, c / p, complex_at(g, c % p, c / p) + more * hold * late);
    }
    return g;
}

static mat complex_columns(arena *a, mat m, size_t first, size_t count)
{
    return mat_beside(a, mat_block(a, m, 0, first, m.rows, count),
                      mat_block(a, m, 0, m.cols / 2 + first, m.rows, count));
}

/* From v to y, with the controller's response `k`; not finite at a pole. */
static mat closed(arena *a, mat g, mat k)
{
    const size_t p = g.rows / 2;
    const size_t m = g.cols / 2;
    const mat around =
        mat_add(a, mat_multiply(a, complex_columns(a, k, 0, p), g), complex_columns(a, k, p, m));
    const mat entry = complex_columns(a, k, p + m, k.cols / 2 - p - m);
    mat u;
    const bool solved = mat_finite(around) && mat_finite(entry) &&
                        mat_solve(a, mat_subtract(a, mat_identity(a, 2 * m), around), entry, &u);
    return solved ? mat_multiply(a, g, u) : mat_scaled(a, mat_zeros(a, g.rows, entry.cols), NAN);
}

/* Row i is the update that follows a pulse in output i's error, in the middle of the trial. */
static mat gain_pulses(arena *a, const draft *d)
{
    const eilc_problem *problem = d->problem;
    const mat basis = d->learning.basis;
    const mat pulses = mat_zeros(a, problem->outputs, problem->samples * problem->inputs);
    gain_run run = gain_run_create(a, d->learning.gain);
    for (size_t i = 0; i < pulses.rows; i++) {
        const mat e = mat_zeros(a, problem->samples, problem->outputs);
        AT(e, e.rows / 2, i) = 1;
        const mat increment = mat_zeros(a, 1, basis.rows > 0 ? basis.cols : pulses.cols);
        gain_run_apply(&run, e.v, increment.v);
        mat_set_block(pulses, i, 0,
                      basis.rows > 0 ? mat_multiply_nt(a, increment, basis) : increment);
    }
    return pulses;
}

static mat gain_of_pulses(arena *a, const judge *j, double angle)
{
    const size_t m = j->d->problem->inputs;
    const size_t samples = j->d->problem->samples;
    const size_t middle = samples / 2;
    const double complex back = cexp(-I * angle);
    const mat l = mat_zeros(a, 2 * m, 2 * j->pulses.rows);
    for (size_t c = 0; c < m * j->pulses.rows; c++) {
        double complex sum = 0;
        for (size_t k = samples; k-- > 0;) {
            sum = sum * back + AT(j->pulses, c / m, k * m + c % m);
        }
        complex_set(l, c % m, c / m, sum * cexp(I * angle * (double)middle));
    }
    return l;
}

/* f(GᵀWG)·GᵀW */
static mat modal_gain(arena *a, const draft *d, mat g)
{
    const learning_settings *l = &d->problem->learning;
    const mat roots = column_repeated(a, l->output_weights, 2);
    for (size_t i = 0; i < roots.rows; i++) {
        roots.v[i] = sqrt(roots.v[i]);
    }
    const svd parts = mat_svd(a, scaled_by(a, roots, g, UNSCALED));
    for (size_t i = 0; i < parts.sigma.rows; i++) {
        const double sigma = parts.sigma.v[i];
        /* A trial is too short to ring up a sharp peak, and the law was set for what it can. */
        parts.sigma.v[i] = l->law->modal(l, d->lambda_max, sigma * sigma, sigma);
        parts.sigma.v[i] /= fmax(parts.sigma.v[i] * sigma, 1);
    }
    const mat u = scaled_by(a, roots, parts.u, parts.sigma);
    return mat_transpose(a, mat_multiply(a, u, parts.vt));
}

/* The share of a wave's energy that learning.basis can hold. */
static double basis_share(arena *a, const draft *d, double angle)
{
    const mat basis = d->learning.basis;
    const mat wave = mat_zeros(a, 2, basis.rows);
    for (size_t i = 0; i < basis.rows; i++) {
        const size_t sample = i / d->problem->inputs;
        AT(wave, 0, i) = cos(angle * (double)sample);
        AT(wave, 1, i) = sin(angle * (double)sample);
    }
    return pow(mat_frobenius(mat_multiply(a, wave, basis)), 2) / (double)basis.rows;
}

static mat gain_at(arena *a, const judge *j, double angle, mat model)
{
    if (j->pulses.rows > 0) {
        return gain_of_pulses(a, j, angle);
    }
    const mat l = modal_gain(a, j->d, model);
    return j->d->modes.restricted ? mat_scaled(a, l, basis_share(a, j->d, angle)) : l;
}

/* The spectral radius of `keep`·I − L·G. Of L·G and G·L, the larger has further eigenvalues of 0.
 */
static double radius_of(arena *a, double keep, mat l, mat g)
{
    const mat product = l.rows <= l.cols ? mat_multiply(a, l, g) : mat_multiply(a, g, l);
    const mat left =
        mat_add_scaled(a, mat_scaled(a, mat_identity(a, product.rows), keep), -1, product);
    if (!mat_finite(left)) {
        return BOUNDLESS;
    }
    return left.rows == 2 ? cabs(complex_at(left, 0, 0)) : mat_spectral_radius(a, left);
}

/* Beyond the last band, the loop's largest response in the last octave stands in for the data. */
static double factor_at(arena *a, const judge *j, double angle, size_t band, double *pace)
{
    const fit_residual *r = &j->m->fit.residual;
    const mat k = response_at(a, &j->loop, cexp(I * angle));
    const mat open = model_at(a, j, angle);
    const mat model = closed(a, open, k);
    if (!mat_finite(model)) {
        return BOUNDLESS;
    }
    const mat l = gain_at(a, j, angle, model);
    *pace = radius_of(a, 0, l, model);
    if (band >= r->angles.rows) {
        return 1 + fmax(radius_of(a, 0, l, j->top), *pace);
    }
    const mat data = closed(a, data_at(a, j, open, band, 0), k);
    if (2 * angle >= r->highest && mat_frobenius(data) > mat_frobenius(j->top)) {
        mat_set_block(j->top, 0, 0, data);
    }
    /* The model has followed the data's noise, so the two can agree where both are wrong. */
    double worst = 0;
    for (size_t i = 0; i < PHASES; i++) {
        const double complex noises = NOISES * cexp(2 * PI * I * (double)i / PHASES);
        worst = fmax(worst, radius_of(a, 1, l, closed(a, data_at(a, j, open, band, noises), k)));
    }
    return worst;
}

data_factors data_factors_of(arena *a, const draft *d)
{
    const measurement *m = d->problem->measured;
    const mat bands = m->fit.residual.angles;
    const double highest = m->fit.residual.highest;
    data_factors f = {0};
    while (f.measured < bands.rows && bands.v[f.measured] <= PI * (1 + 1e-3)) {
        f.measured++;
    }
    const size_t count = f.measured + (size_t)fmax(log(PI / highest) / log(UNMEASURED_STEP), 0);
    f.angles = mat_zeros(a, count, 1);
    f.factors = mat_zeros(a, count, 1);
    f.paces = mat_zeros(a, count, 1);

    const arena_mark start = arena_save(a);
    judge j = {.d = d, .m = m, .loop = response_prepare(a, m->loop)};
    prepare_machine(a, &j);
    j.pulses = d->problem->learning.law->modal == NULL ? gain_pulses(a, d) : (mat){0};
    j.top = mat_zeros(a, 2 * d->problem->outputs, 2 * d->problem->inputs);
    const arena_mark mark = arena_save(a);
    for (size_t i = 0; i < count; i++) {
        const double steps = (double)i + 1 - (double)f.measured;
        f.angles.v[i] =
            fmin(i < f.measured ? bands.v[i] : highest * pow(UNMEASURED_STEP, steps), PI);
        f.factors.v[i] = fmin(factor_at(a, &j, f.angles.v[i], i, &f.paces.v[i]), BOUNDLESS);
        arena_release(a, mark, NULL);
    }
    arena_release(a, start, NULL);
    return f;
}
