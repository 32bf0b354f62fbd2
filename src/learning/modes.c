#include "learning/modes.h"

#include "model/basis.h"
#include "model/columns.h"
#include "model/decompose.h"
#include "model/lifted.h"

#include <math.h>

/* A singular value below this share of the largest is rounding error. */
static const double NEGLIGIBLE = 1e-13;

/* Of each input; 0 if the feedforward is not restricted. */
static size_t basis_functions(const eilc_problem *problem)
{
    const learning_settings *l = &problem->learning;
    return l->basis.rows == 0 ? l->splines
                              : l->basis.cols / (l->basis_per_input ? problem->inputs : 1);
}

/* The entries of the largest matrix, for each basis function or, with none, for each pair of
 * samples. */
static double entries_each(const eilc_problem *problem)
{
    const double m = (double)problem->inputs;
    const double p = (double)problem->outputs;
    if (basis_functions(problem) > 0) {
        return (double)problem->samples * m * fmax(m, p);
    }
    return m * (problem->learning.full_coordinates ? fmax(m, p) : p);
}

bool modes_fit(const eilc_problem *problem)
{
    const double samples = (double)problem->samples;
    const double functions = (double)basis_functions(problem);
    return entries_each(problem) * (functions > 0 ? functions : samples * samples) <=
           MODES_MAX_ENTRIES;
}

void modes_require_size(arena *a, const eilc_problem *problem)
{
    if (modes_fit(problem)) {
        return;
    }
    const double most = MODES_MAX_ENTRIES / entries_each(problem);
    if (basis_functions(problem) > 0) {
        arena_raise(a, EILC_REFUSED,
                    "%s: learning.basis has %zu functions, but the limit for %zu samples of this "
                    "plant is %.0f (%d entries in one matrix); use fewer, or a shorter trial",
                    problem->name, basis_functions(problem), problem->samples, floor(most),
                    MODES_MAX_ENTRIES);
    }
    arena_raise(a, EILC_REFUSED,
                "%s: a trial of %zu samples is too long for a dense learning gain; the limit for "
                "this plant is %.0f samples (%d entries in one matrix). Use encryption.packing: "
                "convolution, without the keys that only a matrix serves; or restrict the "
                "feedforward with learning.basis: {splines: k}",
                problem->name, problem->samples, floor(sqrt(most)), MODES_MAX_ENTRIES);
}

static size_t count_above(mat sigma, double share)
{
    size_t count = 0;
    while (count < sigma.rows && sigma.v[count] > share * sigma.v[0]) {
        count++;
    }
    return count;
}

mat modes_functions(arena *a, const eilc_problem *problem, size_t input)
{
    const learning_settings *l = &problem->learning;
    const size_t count = basis_functions(problem);
    return l->basis.rows == 0 ? basis_splines(a, problem->samples, count)
                              : mat_block(a, l->basis, 0, l->basis_per_input ? input * count : 0,
                                          l->basis.rows, count);
}

mat modes_normalise(arena *a, mat functions)
{
    const mat factors = mat_reciprocals(
        a, column_reach(a, mat_transpose(a, functions), column_filled(a, functions.rows, 1)));
    mat_scale_cols(functions, factors.v);
    return factors;
}

/* Orthonormal columns that span learning.basis on each input. */
static mat restriction(arena *a, const eilc_problem *problem)
{
    const size_t m = problem->inputs;
    const arena_mark mark = arena_save(a);
    const mat all = mat_zeros(a, problem->samples * m, basis_functions(problem) * m);
    size_t used = 0;
    svd span = {0};
    for (size_t input = 0; input < m; input++) {
        if (input == 0 || problem->learning.basis_per_input) {
            const mat functions = modes_functions(a, problem, input);
            modes_normalise(a, functions);
            span = mat_svd(a, functions);
        }
        const size_t count = count_above(span.sigma, NEGLIGIBLE);
        for (size_t k = 0; k < problem->samples; k++) {
            mat_set_block(all, k * m + input, used, (mat){1, count, &AT(span.u, k, 0)});
        }
        used += count;
    }
    return mat_keep(a, mark, mat_block(a, all, 0, 0, all.rows, used));
}

modes modes_find(arena *a, const eilc_problem *problem, const closed_loop *loop)
{
    modes m = {.root_weights =
                   column_repeated(a, problem->learning.output_weights, problem->samples),
               .restricted = basis_functions(problem) > 0};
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
