/* Three layers of a transform, on eight vectors that stay in registers. */
#ifndef EILC_RING_VECTOR_OCTETS_H
#define EILC_RING_VECTOR_OCTETS_H

#include "ring/vector/butterfly.h"

/* Where the seven twiddles of three layers lie. */
typedef struct {
    const factor *head;
    size_t node;
} twiddle_source;

/* That of block `block` among the `width` (1, 2 or 4) of a layer. */
INLINE twiddle twiddle_at(twiddle_source s, size_t width, size_t block)
{
    return splat_factor(s.head[s.node * width + block]);
}

INLINE void forward_layer(const field *f, vec *x, twiddle_source s, size_t width, bool fresh)
{
    const size_t half = 4 / width;
    UNROLLED
    for (size_t pair = 0; pair < 4; pair++) {
        const size_t k = pair + pair / half * half;
        forward_butterfly(f, &x[k], &x[k + half], twiddle_at(s, width, pair / half), fresh);
    }
}

INLINE void inverse_layer(const field *f, vec *x, twiddle_source s, size_t width)
{
    const size_t half = 4 / width;
    UNROLLED
    for (size_t pair = 0; pair < 4; pair++) {
        const size_t k = pair + pair / half * half;
        inverse_butterfly(f, &x[k], &x[k + half], twiddle_at(s, width, pair / half), false);
    }
}

INLINE void forward_layers(const field *f, vec *x, twiddle_source s, bool first)
{
    forward_layer(f, x, s, 1, first);
    forward_layer(f, x, s, 2, false);
    forward_layer(f, x, s, 4, false);
}

/* No sum of more than four is formed, and each result comes from scale() or tame(). The last pass
 * gives residues. */
INLINE void inverse_layers(const field *f, vec *x, twiddle_source s, bool last)
{
    inverse_layer(f, x, s, 4);
    inverse_layer(f, x, s, 2);
    x[0] = tame(f, x[0]);
    x[4] = tame(f, x[4]);
    if (!last) {
        inverse_layer(f, x, s, 1);
    }
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        if (last) {
            last_butterfly(f, &x[k], &x[k + 4], s.head);
        } else {
            x[k] = tame(f, x[k]);
        }
    }
}

#endif
