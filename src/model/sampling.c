#include "model/sampling.h"

#include "model/decompose.h"

#include <math.h>

/* At a norm of 1/2, the first term left out is below 1e-26. */
enum { SERIES_TERMS = 20 };

/* Σ Xᵏ/(k + 1)!, which is X⁻¹(exp X − I) where X has an inverse. */
static mat integral_series(arena *a, mat x)
{
    arena_mark mark = arena_save(a);
    mat sum = mat_identity(a, x.rows);
    for (int k = SERIES_TERMS; k > 0; k--) {
        mat next =
            mat_add_scaled(a, mat_identity(a, x.rows), 1.0 / (k + 1), mat_multiply(a, x, sum));
        sum = mat_keep(a, mark, next);
    }
    return sum;
}

/* [exp(Ah) − I, ∫exp(At)dt·B], from a short step that is then doubled. Leaving I out keeps the
 * digits of slow modes beside fast ones. */
static mat hold_increment(arena *a, mat A, mat B, double period)
{
    arena_mark mark = arena_save(a);
    int exponent = 0;
    frexp(mat_frobenius(A) * period, &exponent);
    int doublings = exponent < 0 ? 0 : exponent + 1;
    mat step = mat_scaled(a, mat_beside(a, A, B), ldexp(period, -doublings));
    size_t n = A.rows;
    mat both = mat_multiply(a, integral_series(a, mat_block(a, step, 0, 0, n, n)), step);
    for (int i = 0; i < doublings && mat_finite(both); i++) {
        mat squared = mat_multiply(a, mat_block(a, both, 0, 0, n, n), both);
        both = mat_keep(a, mark, mat_add_scaled(a, squared, 2, both));
    }
    return mat_keep(a, mark, both);
}

bool zero_order_hold(arena *a, state_space continuous, double period, state_space *sampled)
{
    size_t n = continuous.A.rows;
    mat scales = mat_balance(a, continuous.A);
    state_space balanced = system_rescaled(a, continuous, scales);
    if (!isfinite(mat_frobenius(balanced.A) * period)) {
        return false;
    }
    mat both = hold_increment(a, balanced.A, balanced.B, period);
    balanced.A = mat_add(a, mat_identity(a, n), mat_block(a, both, 0, 0, n, n));
    balanced.B = mat_block(a, both, 0, n, n, continuous.B.cols);
    *sampled = system_rescaled(a, balanced, mat_reciprocals(a, scales));
    return mat_finite(sampled->A) && mat_finite(sampled->B);
}
