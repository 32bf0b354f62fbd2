/* The longest layers of a transform alone, one at a time. Every second one tames what it does not
 * scale, which keeps each arithmetic within the ranges of its whole transform. */
#ifndef EILC_RING_VECTOR_ACROSS_H
#define EILC_RING_VECTOR_ACROSS_H

#include "ring/vector/butterfly.h"

INLINE void across_layer(const modulus *m, uint64_t *values, size_t half, bool inverse, bool tamed)
{
    const field f = field_of(m);
    const factor *roots = (inverse ? m->inverse.head : m->forward.head) + RING_N / 2 / half;
    for (uint64_t *low = values; low < values + RING_N; low += 2 * half) {
        const twiddle w = splat_factor(*roots++);
        for (size_t i = 0; i < half; i += LANES) {
            vec x = load(low + i);
            vec y = load(low + half + i);
            if (inverse) {
                inverse_butterfly(&f, &x, &y, w, false);
                x = tamed ? tame(&f, x) : x;
            } else {
                x = tamed ? tame(&f, x) : x;
                forward_butterfly(&f, &x, &y, w, false);
            }
            store(low + i, x);
            store(low + half + i, y);
        }
    }
}

static void enter_all(uint64_t *values)
{
    for (size_t i = 0; i < RING_N; i += LANES) {
        store(values + i, enter(load(values + i)));
    }
}

static void forward_across(const modulus *m, uint64_t *values, size_t width)
{
    const field f = field_of(m);
    enter_all(values);
    for (size_t half = RING_N / 2; half >= width; half /= 4) {
        across_layer(m, values, half, false, false);
        if (half > width) {
            across_layer(m, values, half / 2, false, true);
        }
    }
    for (size_t i = 0; i < RING_N; i += LANES) {
        store(values + i, leave(&f, load(values + i)));
    }
}

static void inverse_across(const modulus *m, uint64_t *values, size_t width)
{
    const field f = field_of(m);
    enter_all(values);
    for (size_t half = width; half < RING_N / 2; half *= 4) {
        across_layer(m, values, half, true, false);
        if (half < RING_N / 4) {
            across_layer(m, values, 2 * half, true, true);
        }
    }
    const factor head[] = {m->inverse.head[0], m->inverse.head[1]};
    for (size_t i = 0; i < RING_N / 2; i += LANES) {
        vec x = load(values + i);
        vec y = load(values + RING_N / 2 + i);
        last_butterfly(&f, &x, &y, head);
        store(values + i, x);
        store(values + RING_N / 2 + i, y);
    }
}

#endif
