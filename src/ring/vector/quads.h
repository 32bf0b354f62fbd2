/* Two layers of a transform on four vectors, in two halves, with few reductions. Each arithmetic
 * shows that its values then stay in range. It also supplies
 *
 *     CRAMPED                  whether its range is so short that it needs more reductions
 *     add_bias, leave_biased   in turn, from a lazy value to a residue */
#ifndef EILC_RING_VECTOR_QUADS_H
#define EILC_RING_VECTOR_QUADS_H

typedef struct {
    vec x[4];
} quad;

/* A node's own twiddle for k = 0, and those of its halves for 1 and 2. */
INLINE size_t twiddle_index(size_t node, size_t k)
{
    return k == 0 ? node : 2 * node + k - 1;
}

INLINE void forward_butterfly(const field *f, vec *x, vec *y, twiddle w)
{
    const vec twisted = scale(f, *y, w);
    *y = lazy_difference(f, *x, twisted);
    *x = lazy_sum(*x, twisted);
}

INLINE void inverse_butterfly(const field *f, vec *x, vec *y, twiddle w)
{
    const vec difference = lazy_difference(f, *x, *y);
    *x = lazy_sum(*x, *y);
    *y = scale(f, difference, w);
}

/* Also divides by N, and gives residues. */
INLINE void last_butterfly(const field *f, vec *x, vec *y, const factor *head)
{
    inverse_butterfly(f, x, y, read_factor(&head[1]));
    *x = leave_scaled(f, scale(f, *x, read_factor(&head[0])));
    *y = leave_scaled(f, *y);
}

/* All but x[0] pass through scale(), so taming that one, when `due`, shrinks all four results,
 * and a bias on it reaches all four. */
INLINE quad forward_start(const field *f, quad q, twiddle w, bool due, bool last)
{
    q.x[0] = due || CRAMPED ? tame(f, q.x[0]) : q.x[0];
    q.x[0] = last ? add_bias(f, q.x[0]) : q.x[0];
    q.x[1] = CRAMPED ? tame(f, q.x[1]) : q.x[1];
    forward_butterfly(f, &q.x[0], &q.x[2], w);
    forward_butterfly(f, &q.x[1], &q.x[3], w);
    return q;
}

/* The last pass gives residues. */
INLINE quad forward_finish(const field *f, quad q, twiddle low, twiddle high, bool last)
{
    forward_butterfly(f, &q.x[0], &q.x[1], low);
    forward_butterfly(f, &q.x[2], &q.x[3], high);
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        q.x[k] = last ? leave_biased(f, q.x[k]) : q.x[k];
    }
    return q;
}

INLINE quad inverse_start(const field *f, quad q, twiddle low, twiddle high)
{
    inverse_butterfly(f, &q.x[0], &q.x[1], low);
    inverse_butterfly(f, &q.x[2], &q.x[3], high);
    return q;
}

INLINE quad inverse_finish(const field *f, quad q, twiddle w)
{
    inverse_butterfly(f, &q.x[0], &q.x[2], w);
    inverse_butterfly(f, &q.x[1], &q.x[3], w);
    q.x[0] = tame(f, q.x[0]);
    q.x[1] = CRAMPED ? tame(f, q.x[1]) : q.x[1];
    return q;
}

/* inverse_finish() for the last pass, whose start has divided x[1] and x[3] by N already. */
INLINE quad inverse_close(const field *f, quad q, twiddle w, const factor *head)
{
    last_butterfly(f, &q.x[0], &q.x[2], head);
    inverse_butterfly(f, &q.x[1], &q.x[3], w);
    q.x[1] = leave_biased(f, add_bias(f, q.x[1]));
    q.x[3] = leave_scaled(f, q.x[3]);
    return q;
}

#endif
