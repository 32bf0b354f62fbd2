#include "model/realisation.h"

realisation realisation_zeros(arena *a, size_t states, size_t inputs, size_t outputs)
{
    return (realisation){mat_zeros(a, states, states), mat_zeros(a, states, inputs),
                         mat_zeros(a, outputs, states), mat_zeros(a, outputs, inputs)};
}

delayed_system realisation_undelayed(arena *a, realisation core, bool continuous)
{
    tap *taps = arena_alloc(a, core.D.cols, sizeof *taps);
    for (size_t j = 0; j < core.D.cols; j++) {
        taps[j].input = j;
    }
    return (delayed_system){core, taps, core.D.cols, continuous};
}

static mat diagonal_blocks(arena *a, mat first, mat second)
{
    mat both = mat_zeros(a, first.rows + second.rows, first.cols + second.cols);
    mat_set_block(both, 0, 0, first);
    mat_set_block(both, first.rows, first.cols, second);
    return both;
}

realisation realisation_sum(arena *a, realisation first, realisation second)
{
    return (realisation){diagonal_blocks(a, first.A, second.A), mat_above(a, first.B, second.B),
                         mat_beside(a, first.C, second.C), mat_add(a, first.D, second.D)};
}

realisation realisation_series(arena *a, realisation first, realisation second)
{
    realisation r = {diagonal_blocks(a, first.A, second.A),
                     mat_above(a, first.B, mat_multiply(a, second.B, first.D)),
                     mat_beside(a, mat_multiply(a, second.D, first.C), second.C),
                     mat_multiply(a, second.D, first.D)};
    mat_set_block(r.A, first.A.rows, 0, mat_multiply(a, second.B, first.C));
    return r;
}

realisation realisation_shifted(arena *a, realisation r, double shift)
{
    r.A = mat_copy(a, r.A);
    for (size_t i = 0; i < r.A.rows; i++) {
        AT(r.A, i, i) += shift;
    }
    return r;
}

realisation realisation_balanced(arena *a, realisation r)
{
    state_space s = {r.A, r.B, r.C, mat_zeros(a, r.A.rows, 1)};
    s = system_rescaled(a, s, system_balance(a, s));
    return (realisation){s.A, s.B, s.C, r.D};
}

/* The arena keeps one block, so the four matrices move into one. */
realisation realisation_keep(arena *a, arena_mark mark, realisation r)
{
    mat *const parts[] = {&r.A, &r.B, &r.C, &r.D};
    double *block = mat_zeros(a, r.A.rows + r.D.rows, r.A.rows + r.D.cols).v;
    double *next = block;
    for (size_t i = 0; i < 4; i++) {
        const mat moved = {parts[i]->rows, parts[i]->cols, next};
        mat_set_block(moved, 0, 0, *parts[i]);
        *parts[i] = moved;
        next += moved.rows * moved.cols;
    }
    arena_release(a, mark, block);
    return r;
}

bool realisation_finite(realisation r)
{
    return mat_finite(r.A) && mat_finite(r.B) && mat_finite(r.C) && mat_finite(r.D);
}
