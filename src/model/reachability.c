#include "model/reachability.h"

#include "model/decompose.h"
#include "model/system.h"

#include <float.h>

static mat unit_columns(arena *a, mat m)
{
    mat factors = mat_zeros(a, m.cols, 1);
    for (size_t j = 0; j < m.cols; j++) {
        double size = mat_frobenius(mat_block(a, m, 0, j, m.rows, 1));
        factors.v[j] = size >= DBL_MIN ? 1 / size : 0;
    }
    mat unit = mat_copy(a, m);
    mat_scale_cols(unit, factors.v);
    return unit;
}

/* The staircase form: the states that B drives are split off, and act as inputs to the rest. */
mat unreachable_modes(arena *a, mat A, mat B)
{
    arena_mark mark = arena_save(a);
    size_t n = A.rows;
    state_space s = {A, B, mat_transpose(a, mat_zeros(a, n, 1)), mat_zeros(a, n, 1)};
    s = system_rescaled(a, s, mat_balance(a, A));
    double rounding = 100 * (double)n * DBL_EPSILON;
    double coupling = rounding * mat_frobenius(s.A);
    mat both = mat_beside(a, s.A, unit_columns(a, s.B));
    while (n > 0) {
        double least = n == s.A.rows ? rounding : coupling;
        A = mat_block(a, both, 0, 0, n, n);
        svd drive = mat_svd(a, mat_block(a, both, 0, n, n, both.cols - n));
        size_t rank = 0;
        while (rank < drive.sigma.rows && drive.sigma.v[rank] > least) {
            rank++;
        }
        if (rank == 0) {
            return mat_keep(a, mark, mat_eigenvalues(a, A));
        }
        mat driven = mat_block(a, drive.u, 0, 0, n, rank);
        mat rest = mat_complement(a, driven);
        both = mat_multiply(a, mat_multiply_tn(a, rest, A), mat_beside(a, rest, driven));
        both = mat_keep(a, mark, both);
        n -= rank;
    }
    return mat_keep(a, mark, mat_zeros(a, 0, 2));
}
