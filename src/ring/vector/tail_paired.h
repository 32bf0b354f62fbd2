/* The three shortest layers, where a run of eight values fills a vector.
 *
 * Before each layer two vectors trade lanes, so that partners face each other, and a fourth trade
 * restores the order. That takes a third fewer shuffles than transposing twice, and spreads them
 * among the multiplications, which other ports of the processor run meanwhile. The lanes supply
 * forward_trade() and inverse_trade(). */
#ifndef EILC_RING_VECTOR_TAIL_PAIRED_H
#define EILC_RING_VECTOR_TAIL_PAIRED_H

#include "ring/vector/butterfly.h"

/* Runs in one call: enough to hide the latencies. And the words of twiddles for each run. */
enum { TAIL_RUNS = 16, TAIL_WORDS = 24 };

/* Where the twiddles of one layer stand for the runs k and k + 1: all values, then all helpers. */
INLINE size_t tail_place(size_t layer, size_t k)
{
    return (layer * TAIL_RUNS + k) * LANES;
}

/* For the runs from `node` on. Trading the values' places in the tree shows which lane needs what.
 */
static void fill_tail(const modulus *m, uint64_t *tail, const factor *roots, size_t node,
                      bool inverse)
{
    for (size_t k = 0; k < TAIL_RUNS; k += 2) {
        vec x = (vec){0, 1, 2, 3, 4, 5, 6, 7} + 8 * (node + k);
        vec y = x + 8;
        for (size_t layer = 0; layer < 3; layer++) {
            if (inverse) {
                inverse_trade(&x, &y, layer);
            } else {
                forward_trade(&x, &y, layer);
            }
            for (size_t lane = 0; lane < LANES; lane++) {
                const size_t block = x[lane] >> (inverse ? 1 + layer : 3 - layer);
                const factor w = encode_factor(m, roots[block].value);
                tail[tail_place(layer, k) + lane] = w.value;
                tail[tail_place(layer, k) + LANES + lane] = w.helper;
            }
        }
    }
}

INLINE void forward_tail(const field *f, const uint64_t *tail, uint64_t *values)
{
    vec x[TAIL_RUNS];
    UNROLLED
    for (size_t k = 0; k < TAIL_RUNS; k++) {
        x[k] = load(values + 8 * k);
    }
    UNROLLED
    for (size_t layer = 0; layer < 3; layer++) {
        UNROLLED
        for (size_t k = 0; k < TAIL_RUNS; k += 2) {
            forward_trade(&x[k], &x[k + 1], layer);
        }
        UNROLLED
        for (size_t k = 0; k < TAIL_RUNS; k += 2) {
            forward_butterfly(f, &x[k], &x[k + 1], load_twiddle(tail + tail_place(layer, k)),
                              false);
        }
    }
    UNROLLED
    for (size_t k = 0; k < TAIL_RUNS; k += 2) {
        forward_trade(&x[k], &x[k + 1], 3);
        store(values + 8 * k, leave(f, x[k]));
        store(values + 8 * k + 8, leave(f, x[k + 1]));
    }
}

INLINE void inverse_tail(const field *f, const uint64_t *tail, uint64_t *out, const uint64_t *in)
{
    vec x[TAIL_RUNS];
    UNROLLED
    for (size_t k = 0; k < TAIL_RUNS; k++) {
        x[k] = enter(load(in + 8 * k));
    }
    UNROLLED
    for (size_t layer = 0; layer < 3; layer++) {
        UNROLLED
        for (size_t k = 0; k < TAIL_RUNS; k += 2) {
            inverse_trade(&x[k], &x[k + 1], layer);
        }
        UNROLLED
        for (size_t k = 0; k < TAIL_RUNS; k += 2) {
            inverse_butterfly(f, &x[k], &x[k + 1], load_twiddle(tail + tail_place(layer, k)),
                              layer == 0);
            x[k] = layer == 0 ? x[k] : tame(f, x[k]);
        }
    }
    UNROLLED
    for (size_t k = 0; k < TAIL_RUNS; k += 2) {
        inverse_trade(&x[k], &x[k + 1], 3);
        store(out + 8 * k, x[k]);
        store(out + 8 * k + 8, x[k + 1]);
    }
}

INLINE vec sum_neighbours(vec x, vec y)
{
    unzip(&x, &y);
    return x + y;
}

/* The sum of each of LANES runs. */
INLINE vec sum_runs(const uint64_t *values)
{
    vec x[4];
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        x[k] = sum_neighbours(load(values + 16 * k), load(values + 16 * k + 8));
    }
    return sum_neighbours(sum_neighbours(x[0], x[1]), sum_neighbours(x[2], x[3]));
}

#endif
