#include "model/system.h"

#include "model/decompose.h"

state_space system_rescaled(arena *a, state_space s, mat scales)
{
    mat inverse = mat_reciprocals(a, scales);
    state_space t = {mat_copy(a, s.A), mat_copy(a, s.B), mat_copy(a, s.C), mat_copy(a, s.x0)};
    mat_scale_rows(t.A, inverse.v);
    mat_scale_cols(t.A, scales.v);
    mat_scale_rows(t.B, inverse.v);
    mat_scale_cols(t.C, scales.v);
    mat_scale_rows(t.x0, inverse.v);
    return t;
}

/* Balances [A b; c 0], where b and c hold the sizes of B's rows and C's columns. A's diagonal,
 * which no scaling changes, would only hide the rest. */
mat system_balance(arena *a, state_space s)
{
    arena_mark mark = arena_save(a);
    size_t n = s.A.rows;
    mat links = mat_zeros(a, n + 1, n + 1);
    mat_set_block(links, 0, 0, s.A);
    for (size_t i = 0; i < n; i++) {
        AT(links, i, i) = 0;
        AT(links, i, n) = mat_max_abs(mat_block(a, s.B, i, 0, 1, s.B.cols));
        AT(links, n, i) = mat_max_abs(mat_block(a, s.C, 0, i, s.C.rows, 1));
    }
    mat scales = mat_balance(a, links);
    return mat_keep(a, mark, mat_scaled(a, mat_block(a, scales, 0, 0, n, 1), 1 / scales.v[n]));
}

controller controller_zeros(arena *a, size_t states, size_t inputs, size_t outputs)
{
    return (controller){
        .F = mat_zeros(a, states, states),
        .G = mat_zeros(a, states, outputs),
        .W = mat_zeros(a, states, outputs),
        .R = mat_zeros(a, states, inputs),
        .H = mat_zeros(a, inputs, states),
        .J = mat_zeros(a, inputs, outputs),
        .D = mat_zeros(a, inputs, outputs),
        .z0 = mat_zeros(a, states, 1),
    };
}
