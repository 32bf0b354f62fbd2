#include "model/lifted.h"

#include "base/apply.h"

/* Below this a response has died away. Products of two such numbers are still normal. */
static const double DIED_AWAY = 1e-150;

mat lifted_impulse(arena *a, const closed_loop *loop, mat inputs, size_t count)
{
    const arena_mark start = arena_save(a);
    const mat response = mat_zeros(a, count * loop->C.rows, inputs.cols);
    const mat seen = mat_copy(a, loop->C);
    const arena_mark mark = arena_save(a);
    for (size_t k = 0; k < count; k++) {
        mat_set_block(response, k * seen.rows, 0, mat_multiply(a, seen, inputs));
        mat_set_block(seen, 0, 0, mat_multiply(a, seen, loop->A));
        vector_flush(seen.v, seen.rows * seen.cols, DIED_AWAY);
        arena_release(a, mark, NULL);
    }
    return mat_keep(a, start, response);
}

mat lifted_matrix(arena *a, const closed_loop *loop, size_t samples)
{
    const size_t p = loop->C.rows;
    const size_t m = loop->B.cols;
    const arena_mark mark = arena_save(a);
    const mat lifted = mat_zeros(a, samples * p, samples * m);
    const mat impulse = lifted_impulse(a, loop, loop->B, samples);
    for (size_t k = 0; k + 1 < samples; k++) {
        mat_set_block(lifted, (k + 1) * p, k * m, (mat){(samples - k - 1) * p, m, impulse.v});
    }
    return mat_keep(a, mark, lifted);
}

mat lifted_apply(arena *a, const closed_loop *loop, mat v)
{
    const size_t p = loop->C.rows;
    const size_t m = loop->B.cols;
    const size_t samples = v.rows / m;
    const arena_mark start = arena_save(a);
    const mat y = mat_zeros(a, samples * p, v.cols);
    const mat both = mat_beside(a, loop->A, loop->B);
    const mat joined = mat_zeros(a, both.cols, v.cols); /* [X; v] */
    const arena_mark mark = arena_save(a);
    for (size_t k = 0; k + 1 < samples; k++) {
        mat_set_block(joined, both.rows, 0, (mat){m, v.cols, &AT(v, k * m, 0)});
        const mat state = mat_multiply(a, both, joined);
        vector_flush(state.v, state.rows * state.cols, DIED_AWAY);
        mat_set_block(joined, 0, 0, state);
        mat_set_block(y, (k + 1) * p, 0, mat_multiply(a, loop->C, state));
        arena_release(a, mark, NULL);
    }
    return mat_keep(a, start, y);
}
