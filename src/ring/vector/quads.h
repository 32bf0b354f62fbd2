/* Two layers of a transform on four vectors, in two halves, with few reductions. Each arithmetic
 * shows that its values then stay in range. It also supplies
 *
 *     CRAMPED                  whether its range is so short that it needs more reductions
 *     enter_factor             enter() for a value that goes straight to scale()
 *     add_bias, leave_biased   leave(), in two parts */
#ifndef EILC_RING_VECTOR_QUADS_H
#define EILC_RING_VECTOR_QUADS_H

#include "ring/vector/butterfly.h"

typedef struct {
    vec x[4];
} quad;

/* A node's own twiddle for k = 0, and those of its halves for 1 and 2. */
INLINE size_t twiddle_index(size_t node, size_t k)
{
    return k == 0 ? node : 2 * node + k - 1;
}

/* All but x[0] pass through scale(), so taming that one, when `due`, shrinks all four results,
 * and a bias on it reaches all four. */
INLINE quad forward_start(const field *f, quad q, twiddle w, bool due, bool last)
{
    q.x[0] = due || CRAMPED ? tame(f, q.x[0]) : q.x[0];
    q.x[0] = last ? add_bias(f, q.x[0]) : q.x[0];
    q.x[1] = CRAMPED ? tame(f, q.x[1]) : q.x[1];
    forward_butterfly(f, &q.x[0], &q.x[2], w, false);
    forward_butterfly(f, &q.x[1], &q.x[3], w, false);
    return q;
}

/* The last pass gives residues. */
INLINE quad forward_finish(const field *f, quad q, twiddle low, twiddle high, bool last)
{
    forward_butterfly(f, &q.x[0], &q.x[1], low, false);
    forward_butterfly(f, &q.x[2], &q.x[3], high, false);
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        q.x[k] = last ? leave_biased(f, q.x[k]) : q.x[k];
    }
    return q;
}

INLINE quad inverse_start(const field *f, quad q, twiddle low, twiddle high)
{
    inverse_butterfly(f, &q.x[0], &q.x[1], low, false);
    inverse_butterfly(f, &q.x[2], &q.x[3], high, false);
    return q;
}

INLINE quad inverse_finish(const field *f, quad q, twiddle w)
{
    inverse_butterfly(f, &q.x[0], &q.x[2], w, false);
    inverse_butterfly(f, &q.x[1], &q.x[3], w, false);
    q.x[0] = tame(f, q.x[0]);
    q.x[1] = CRAMPED ? tame(f, q.x[1]) : q.x[1];
    return q;
}

/* inverse_finish() for the last pass, whose start has divided x[1] and x[3] by N already. */
INLINE quad inverse_close(const field *f, quad q, twiddle w, const factor *head)
{
    last_butterfly(f, &q.x[0], &q.x[2], head);
    inverse_butterfly(f, &q.x[1], &q.x[3], w, false);
    q.x[1] = leave(f, q.x[1]);
    q.x[3] = leave_scaled(f, q.x[3]);
    return q;
}

#endif
