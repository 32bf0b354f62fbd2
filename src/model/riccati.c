/* Newton's method (Hewer, 1971) finds the solution from any stabilising gain. The first gain comes
 * from the stable subspace of the extended pencil (Van Dooren, 1981), which inverts neither A nor
 * R. Where the numbers span too many decades for that, it comes from the Riccati recursion. */
#include "model/riccati.h"

#include "model/decompose.h"
#include "model/lapack.h"
#include "model/system.h"

#include <float.h>
#include <math.h>

enum { MAX_NEWTON_STEPS = 60, MAX_DOUBLINGS = 60, RECURSION_STEPS = 200 };

/* A pole nearer than this to the unit circle cannot be told from one on it. */
#define STABILITY_MARGIN 1e-11
/* The largest last Newton step, as a share of X, with which X counts as found. */
#define ACCURACY 1e-5

typedef struct {
    mat A, B, Q, R;
} equation;

static lapack_logical inside_circle(const double *real, const double *imaginary, const double *beta)
{
    return hypot(*real, *imaginary) < fabs(*beta);
}

/* Orthonormal rows that span the deflating subspace of M − λN for |λ| < 1. */
static bool stable_subspace(arena *a, mat M, mat N, mat *rows)
{
    lapack_require_finite(a, M);
    lapack_require_finite(a, N);
    lapack_int size = (lapack_int)M.rows;
    double *m = mat_transpose(a, M).v;
    double *n = mat_transpose(a, N).v;
    mat values = mat_zeros(a, 3, M.rows);
    mat vectors = mat_zeros(a, M.rows, M.rows);
    workspace work = lapack_workspace(a, 64.0 * size + 16);
    lapack_int stable = 0;
    lapack_int info = LAPACK(a, LAPACKE_dgges_work)(
        COLUMNS, 'N', 'V', 'S', inside_circle, size, m, size, n, size, &stable, &AT(values, 0, 0),
        &AT(values, 1, 0), &AT(values, 2, 0), NULL, 1, vectors.v, size, work.v, work.size,
        lapack_integers(a, M.rows));
    *rows = mat_block(a, vectors, 0, 0, M.rows / 2, M.rows);
    return info == 0 && 2 * stable == size && mat_finite(*rows);
}

/* On [x; Xx; u], the optimum obeys M·now = N·next with
 * M = [A 0 B; −Q I 0; 0 0 R] and N = [I 0 0; 0 Aᵀ 0; 0 −Bᵀ 0]. u is projected out first. */
static bool solve_pencil(arena *a, equation e, mat *X)
{
    size_t n = e.A.rows;
    size_t m = e.B.cols;
    mat M = mat_zeros(a, 2 * n + m, 2 * n);
    mat N = mat_zeros(a, 2 * n + m, 2 * n);
    mat input = mat_zeros(a, 2 * n + m, m);
    mat_set_block(M, 0, 0, e.A);
    mat_set_block(M, n, 0, mat_scaled(a, e.Q, -1));
    mat_set_block(M, n, n, mat_identity(a, n));
    mat_set_block(N, 0, 0, mat_identity(a, n));
    mat_set_block(N, n, n, mat_transpose(a, e.A));
    mat_set_block(N, 2 * n, n, mat_scaled(a, mat_transpose(a, e.B), -1));
    mat_set_block(input, 0, 0, e.B);
    mat_set_block(input, 2 * n, 0, e.R);
    mat rest = mat_complement(a, input);
    mat rows;
    if (!stable_subspace(a, mat_multiply_tn(a, rest, M), mat_multiply_tn(a, rest, N), &rows) ||
        !mat_solve(a, mat_block(a, rows, 0, 0, n, n), mat_block(a, rows, 0, n, n, n), X)) {
        return false;
    }
    *X = mat_symmetrised(a, *X);
    return true;
}

static mat closed_loop(arena *a, equation e, mat K)
{
    return mat_subtract(a, e.A, mat_multiply(a, e.B, K));
}

static mat congruence(arena *a, mat m, mat by)
{
    return mat_multiply_tn(a, by, mat_multiply(a, m, by));
}

static bool implied_gain(arena *a, equation e, mat X, mat *K)
{
    mat left = mat_add(a, e.R, congruence(a, X, e.B));
    mat right = mat_multiply_tn(a, e.B, mat_multiply(a, X, e.A));
    return mat_finite(left) && mat_finite(right) && mat_solve(a, left, right, K);
}

static bool stabilising_gain(arena *a, equation e, mat X, mat *K)
{
    if (!implied_gain(a, e, X, K)) {
        return false;
    }
    mat loop = closed_loop(a, e, *K);
    return mat_finite(loop) && mat_spectral_radius(a, loop) < 1 - STABILITY_MARGIN;
}

/* The cost of a horizon that doubles at each pass (Anderson, 1978). */
static bool solve_by_doubling(arena *a, equation e, mat *X)
{
    size_t n = e.A.rows;
    mat spread;
    if (!mat_solve(a, e.R, mat_transpose(a, e.B), &spread)) {
        return false;
    }
    mat A = mat_copy(a, e.A);
    mat G = mat_multiply(a, e.B, spread);
    *X = mat_copy(a, e.Q);
    for (int i = 0; i < MAX_DOUBLINGS && mat_max_abs(A) > DBL_EPSILON; i++) {
        arena_mark mark = arena_save(a);
        mat left = mat_add(a, mat_identity(a, n), mat_multiply(a, G, *X));
        mat right = mat_beside(a, A, G);
        mat both;
        if (!mat_finite(left) || !mat_finite(right) || !mat_solve(a, left, right, &both)) {
            return false;
        }
        mat loop = mat_block(a, both, 0, 0, n, n);
        mat more_G = mat_multiply(a, A, mat_multiply_nt(a, mat_block(a, both, 0, n, n, n), A));
        mat more_X = mat_multiply_tn(a, A, mat_multiply(a, *X, loop));
        mat_set_block(G, 0, 0, mat_symmetrised(a, mat_add(a, G, more_G)));
        mat_set_block(*X, 0, 0, mat_symmetrised(a, mat_add(a, *X, more_X)));
        mat_set_block(A, 0, 0, mat_multiply(a, A, loop));
        arena_release(a, mark, NULL);
    }
    return true;
}

/* The cost of a short horizon, which is enough where control is cheap. Each term is semidefinite.
 */
static bool solve_by_recursion(arena *a, equation e, mat *X)
{
    arena_mark mark = arena_save(a);
    *X = mat_copy(a, e.Q);
    for (int i = 0; i < RECURSION_STEPS; i++) {
        mat K;
        if (!implied_gain(a, e, *X, &K)) {
            return false;
        }
        mat stage = mat_add(a, e.Q, congruence(a, e.R, K));
        mat next = mat_add(a, stage, congruence(a, *X, closed_loop(a, e, K)));
        *X = mat_keep(a, mark, mat_symmetrised(a, next));
    }
    return true;
}

/* Σ (Fᵀ)ᵏ·S·Fᵏ for a stable F, with the number of terms doubled at each pass. */
static mat stein_sum(arena *a, mat F, mat S)
{
    arena_mark mark = arena_save(a);
    S = mat_copy(a, S);
    F = mat_copy(a, F);
    for (int i = 0; i < MAX_DOUBLINGS && mat_frobenius(F) > 1e-10; i++) {
        arena_mark pass = arena_save(a);
        mat_set_block(S, 0, 0, mat_add(a, S, congruence(a, S, F)));
        mat_set_block(F, 0, 0, mat_multiply(a, F, F));
        arena_release(a, pass, NULL);
    }
    return mat_keep(a, mark, mat_symmetrised(a, S));
}

/* Q + KᵀRK + FᵀXF − X with F = A − BK, written in E = F − I so that nothing cancels when fast
 * sampling puts F near I. */
static mat residual(arena *a, equation e, mat X, mat K)
{
    mat E =
        mat_subtract(a, mat_subtract(a, e.A, mat_identity(a, e.A.rows)), mat_multiply(a, e.B, K));
    mat XE = mat_multiply(a, X, E);
    mat change = mat_add_scaled(a, mat_multiply_tn(a, E, XE), 2, mat_symmetrised(a, XE));
    return mat_add(a, mat_add(a, e.Q, congruence(a, e.R, K)), change);
}

/* Improves X and K in place, until the steps stop shrinking. */
static bool refine(arena *a, equation e, riccati_solution s)
{
    double last = INFINITY;
    for (int i = 0; i < MAX_NEWTON_STEPS; i++) {
        arena_mark mark = arena_save(a);
        mat step = stein_sum(a, closed_loop(a, e, s.K), residual(a, e, s.X, s.K));
        double size = mat_frobenius(step) / fmax(mat_frobenius(s.X), DBL_MIN);
        if (size <= DBL_EPSILON || (size <= ACCURACY && size >= last)) {
            return true;
        }
        mat X = mat_add(a, s.X, step);
        mat K;
        if (!stabilising_gain(a, e, X, &K)) {
            return false;
        }
        mat_set_block(s.X, 0, 0, X);
        mat_set_block(s.K, 0, 0, K);
        arena_release(a, mark, NULL);
        last = size;
    }
    return last <= DBL_EPSILON * 1e4;
}

static bool solve_from(arena *a, equation e, bool (*start)(arena *, equation, mat *),
                       riccati_solution *s)
{
    return start(a, e, &s->X) && stabilising_gain(a, e, s->X, &s->K) && refine(a, e, *s);
}

/* Scales the states so that A, B·R^(−1/2) and Q^(1/2) are balanced together. */
static mat balance(arena *a, equation e)
{
    size_t n = e.A.rows;
    state_space s = {e.A, mat_copy(a, e.B), mat_zeros(a, 1, n), mat_zeros(a, n, 1)};
    for (size_t i = 0; i < n; i++) {
        s.C.v[i] = sqrt(fabs(AT(e.Q, i, i)));
    }
    return system_balance(a, s);
}

static mat scaled_both_sides(arena *a, mat m, mat factors)
{
    mat scaled = mat_copy(a, m);
    mat_scale_rows(scaled, factors.v);
    mat_scale_cols(scaled, factors.v);
    return scaled;
}

/* Powers of two that bring R's diagonal near 1. */
static mat input_units(arena *a, mat R)
{
    mat units = mat_zeros(a, R.rows, 1);
    for (size_t i = 0; i < R.rows; i++) {
        units.v[i] = AT(R, i, i) > 0 ? ldexp(1, -ilogb(AT(R, i, i)) / 2) : 1;
    }
    return units;
}

bool riccati_solve(arena *a, mat A, mat B, mat Q, mat R, riccati_solution *solution)
{
    size_t n = A.rows;
    mat units = input_units(a, R);
    equation e = {A, mat_copy(a, B), Q, scaled_both_sides(a, R, units)};
    mat_scale_cols(e.B, units.v);
    mat scales = balance(a, e);
    state_space s =
        system_rescaled(a, (state_space){A, e.B, mat_zeros(a, 0, n), mat_zeros(a, n, 1)}, scales);
    e = (equation){s.A, s.B, scaled_both_sides(a, Q, scales), e.R};

    riccati_solution found;
    if (!solve_from(a, e, solve_pencil, &found) && !solve_from(a, e, solve_by_doubling, &found) &&
        !solve_from(a, e, solve_by_recursion, &found)) {
        return false;
    }
    mat inverse = mat_reciprocals(a, scales);
    mat_scale_rows(found.K, units.v);
    mat_scale_cols(found.K, inverse.v);
    *solution = (riccati_solution){scaled_both_sides(a, found.X, inverse), found.K};
    return mat_finite(found.K);
}
