/* The three shortest layers, on LANES runs of eight values, with a run in each lane. The lanes
 * supply load_runs() and store_runs(): lane l of x[k] is memory[8·l + k], for k < 8. */
#ifndef EILC_RING_VECTOR_TAIL_TRANSPOSED_H
#define EILC_RING_VECTOR_TAIL_TRANSPOSED_H

#include "ring/vector/butterflies.h"

/* Runs in one call, and the words of twiddles for each run. */
enum { TAIL_RUNS = LANES, TAIL_WORDS = 14 };

/* For the runs from `node` on, in the order of twiddle_at(). */
static void fill_tail(const modulus *m, uint64_t *tail, const factor *roots, size_t node,
                      bool inverse)
{
    (void)inverse;
    for (size_t width = 1; width <= 4; width *= 2) {
        for (size_t block = 0; block < width; block++, tail += 2 * (size_t)LANES) {
            for (size_t lane = 0; lane < LANES; lane++) {
                const factor w = encode_factor(m, roots[(node + lane) * width + block].value);
                tail[lane] = w.value;
                tail[LANES + lane] = w.helper;
            }
        }
    }
}

INLINE void forward_tail(const field *f, const uint64_t *tail, uint64_t *values)
{
    vec x[8];
    load_runs(x, values);
    forward_layers(f, x, (twiddle_source){.tail = tail, .by_lane = true}, false);
    UNROLLED
    for (size_t k = 0; k < 8; k++) {
        x[k] = leave(f, x[k]);
    }
    store_runs(values, x);
}

INLINE void inverse_tail(const field *f, const uint64_t *tail, uint64_t *out, const uint64_t *in)
{
    vec x[8];
    load_runs(x, in);
    UNROLLED
    for (size_t k = 0; k < 8; k++) {
        x[k] = enter(x[k]);
    }
    inverse_layers(f, x, (twiddle_source){.tail = tail, .by_lane = true}, false);
    store_runs(out, x);
}

/* The sum of each of LANES runs. */
INLINE vec sum_runs(const uint64_t *values)
{
    vec x[8];
    load_runs(x, values);
    return ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]));
}

#endif
