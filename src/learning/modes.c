#include "learning/modes.h"

#include "model/columns.h"
#include "model/decompose.h"
#include "model/lifted.h"

#include <math.h>

/* A singular value below this share of the largest is rounding error. */
static const double NEGLIGIBLE = 1e-13;

/* Of each input; 0 if the feedforward is not restricted. */
static size_t basis_functions(const learning_settings *l)
{
    return l->basis.rows > 0 ? l->basis.cols : l->splines;
}

void modes_require_size(arena *a, const eilc_problem *problem)
{
    const double samples = (double)problem->samples;
    const double m = (double)problem->inputs;
    const double p = (double)problem->outputs;
    const double functions = (double)basis_functions(&problem->learning);
    if (functions > 0) {
        const double each = samples * m * fmax(m, p);
        if (each * functions > MODES_MAX_ENTRIES) {
            arena_raise(a, EILC_REFUSED,
                        "%s: learning.basis has %.0f functions, but the limit for %.0f samples of "
                        "this plant is %.0f (%d entries in one matrix); use fewer, or a shorter "
                        "trial",
                        problem->name, functions, samples, floor(MODES_MAX_ENTRIES / each),
                        MODES_MAX_ENTRIES);
        }
        return;
    }
    const double each = m * (problem->learning.full_coordinates ? fmax(m, p) : p);
    if (each * samples * samples > MODES_MAX_ENTRIES) {
        arena_raise(a, EILC_REFUSED,
                    "%s: a trial of %.0f samples is too long for a dense learning gain; the limit "
                    "for this plant is %.0f samples (%d entries in one matrix). Shorten the "
                    "reference, or restrict the feedforward with learning.basis: {splines: k}",
                    problem->name, samples, floor(sqrt(MODES_MAX_ENTRIES / each)),
                    MODES_MAX_ENTRIES);
    }
}

/* The cubic B-spline with knots at the whole numbers from −2 to 2. */
static double cubic_spline(double x)
{
    const double outer = fmax(2 - fabs(x), 0);
    const double inner = fmax(1 - fabs(x), 0);
    return (outer * outer * outer - 4 * inner * inner * inner) / 6;
}

/* Evenly spaced knots, with count − 3 intervals from the first sample to the last. */
static mat splines(arena *a, size_t samples, size_t count)
{
    const mat functions = mat_zeros(a, samples, count);
    for (size_t k = 0; k < samples; k++) {
        const double place = (double)k / (double)(samples - 1) * (double)(count - 3);
        for (size_t i = 0; i < count; i++) {
            AT(functions, k, i) = cubic_spline(place + 1 - (double)i);
        }
    }
    return functions;
}

static size_t count_above(mat sigma, double share)
{
    size_t count = 0;
    while (count < sigma.rows && sigma.v[count] > share * sigma.v[0]) {
        count++;
    }
    return count;
}

/* Orthonormal columns that span learning.basis on each input. */
static mat restriction(arena *a, const eilc_problem *problem)
{
    const learning_settings *l = &problem->learning;
    const size_t m = problem->inputs;
    const arena_mark mark = arena_save(a);
    const mat functions =
        l->basis.rows > 0 ? mat_copy(a, l->basis) : splines(a, problem->samples, l->splines);
    const mat sizes =
        column_reach(a, mat_transpose(a, functions), column_filled(a, functions.rows, 1));
    mat_scale_cols(functions, mat_reciprocals(a, sizes).v);
    const svd span = mat_svd(a, functions);
    const size_t count = count_above(span.sigma, NEGLIGIBLE);
    const mat all = mat_zeros(a, problem->samples * m, count * m);
    for (size_t row = 0; row < all.rows; row++) {
        for (size_t i = 0; i < count; i++) {
            AT(all, row, i * m + row % m) = AT(span.u, row / m, i);
        }
    }
    return mat_keep(a, mark, all);
}

modes modes_find(arena *a, const eilc_problem *problem, const closed_loop *loop)
{
    modes m = {.root_weights =
                   column_repeated(a, problem->learning.output_weights, problem->samples),
               .restricted = basis_functions(&problem->learning) > 0};
    for (size_t i = 0; i < m.root_weights.rows; i++) {
        m.root_weights.v[i] = sqrt(m.root_weights.v[i]);
    }
    const mat span = m.restricted ? restriction(a, problem) : (mat){0};
    const mat lifted =
        m.restricted ? lifted_apply(a, loop, span) : lifted_matrix(a, loop, problem->samples);
    mat_scale_rows(lifted, m.root_weights.v);
    const svd parts = mat_svd(a, lifted);

    const size_t rank = count_above(parts.sigma, problem->learning.cutoff);
    const size_t nonzero = count_above(parts.sigma, fmin(NEGLIGIBLE, problem->learning.cutoff));
    const mat strong = {rank, parts.vt.cols, parts.vt.v};
    m.u = mat_block(a, parts.u, 0, 0, parts.u.rows, rank);
    m.weak_u = mat_block(a, parts.u, 0, rank, parts.u.rows, nonzero - rank);
    m.sigma = (mat){rank, 1, parts.sigma.v};
    m.basis = m.restricted ? mat_multiply_nt(a, span, strong) : mat_transpose(a, strong);
    return m;
}

double modes_residual(arena *a, const modes *m, const double *errors, bool with_weak)
{
    const arena_mark mark = arena_save(a);
    const size_t count = m->root_weights.rows;
    const mat whole = {count, 1, arena_copy(a, errors, count, sizeof *errors)};
    const mat weighted = scaled_by(a, m->root_weights, whole, UNSCALED);
    mat learned = mat_multiply(a, m->u, mat_multiply_tn(a, m->u, weighted));
    if (with_weak) {
        const mat weak = mat_multiply(a, m->weak_u, mat_multiply_tn(a, m->weak_u, weighted));
        learned = mat_add(a, learned, weak);
    }
    mat_scale_rows(learned, mat_reciprocals(a, m->root_weights).v);
    const double rms = mat_frobenius(mat_subtract(a, whole, learned)) / sqrt((double)count);
    arena_release(a, mark, NULL);
    return rms;
}
