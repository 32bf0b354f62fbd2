/* The transforms, in four passes of three layers, for 32 registers of eight lanes. The three
 * shortest layers work inside vectors.
 *
 * A block's node is its place in the tree of factors of X^N + 1: node k has the twiddle roots[k],
 * and halves 2k and 2k + 1. */
#ifndef EILC_RING_VECTOR_TRANSFORM_BY_EIGHT_H
#define EILC_RING_VECTOR_TRANSFORM_BY_EIGHT_H

#include "ring/vector/octets.h"
#include "ring/vector/tail_paired.h"

_Static_assert((int)TAIL_WORDS <= (int)TAIL_WORDS_LIMIT, "raise TAIL_WORDS_LIMIT");

static void fill_twiddles(const modulus *m, vector_twiddles *table, const factor *roots)
{
    const bool inverse = roots == m->inverse_roots;
    for (size_t k = 0; k < RING_N / 8; k++) {
        table->head[k] = encode_factor(m, roots[k].value);
    }
    for (size_t run = 0; run < RING_N / 8; run += TAIL_RUNS) {
        fill_tail(m, table->tail + run * TAIL_WORDS, roots, RING_N / 8 + run, inverse);
    }
    for (size_t run = 0; run < SUBRING_N / 8; run += TAIL_RUNS) {
        fill_tail(m, table->subring_tail + run * TAIL_WORDS, roots, SUBRING_N / 8 + run, inverse);
    }
}

INLINE void store_strided(uint64_t *out, const vec *x, size_t stride)
{
    UNROLLED
    for (size_t k = 0; k < 8; k++) {
        store(out + k * stride, x[k]);
    }
}

/* Three layers on one node's 8·stride values. The pass at stride 8 is the last but one, and tames
 * its input, so that at most six layers pass between reductions. */
INLINE void forward_pass(const field *f, const factor *head, size_t node, uint64_t *out,
                         const uint64_t *in, size_t stride, bool first)
{
    for (size_t i = 0; i < stride; i += LANES) {
        vec x[8];
        UNROLLED
        for (size_t k = 0; k < 8; k++) {
            x[k] = load(in + i + k * stride);
            x[k] = first ? enter(x[k]) : stride == 8 ? tame(f, x[k]) : x[k];
        }
        forward_layers(f, x, (twiddle_source){.head = head, .node = node}, first);
        store_strided(out + i, x, stride);
    }
}

INLINE void inverse_pass(const field *f, const factor *head, size_t node, uint64_t *values,
                         size_t stride, bool last)
{
    for (size_t i = 0; i < stride; i += LANES) {
        vec x[8];
        UNROLLED
        for (size_t k = 0; k < 8; k++) {
            x[k] = load(values + i + k * stride);
        }
        inverse_layers(f, x, (twiddle_source){.head = head, .node = node}, last);
        store_strided(values + i, x, stride);
    }
}

/* The last six layers on a node of SUBRING_N values, whose tail starts at `tail`. */
static void forward_short_layers(const modulus *m, size_t node, const uint64_t *tail,
                                 uint64_t *values)
{
    const field f = field_of(m);
    for (size_t k = 0; k < 8; k++) {
        forward_pass(&f, m->forward.head, 8 * node + k, values + 64 * k, values + 64 * k, 8, false);
    }
    for (size_t run = 0; run < SUBRING_N / 8; run += TAIL_RUNS) {
        forward_tail(&f, tail + run * TAIL_WORDS, values + 8 * run);
    }
}

static void inverse_short_layers(const modulus *m, size_t node, const uint64_t *tail, uint64_t *out,
                                 const uint64_t *in)
{
    const field f = field_of(m);
    for (size_t run = 0; run < SUBRING_N / 8; run += TAIL_RUNS) {
        inverse_tail(&f, tail + run * TAIL_WORDS, out + 8 * run, in + 8 * run);
    }
    for (size_t k = 0; k < 8; k++) {
        inverse_pass(&f, m->inverse.head, 8 * node + k, out + 64 * k, 8, false);
    }
}

_Static_assert(RING_N == 8 * SUBRING_N && SUBRING_N == 8 * 8 * 8,
               "the passes are laid out by hand");
enum { BLOCK_TAIL_WORDS = SUBRING_N / 8 * TAIL_WORDS };

static void forward(const modulus *m, uint64_t *out, const uint64_t *in)
{
    const field f = field_of(m);
    forward_pass(&f, m->forward.head, 1, out, in, SUBRING_N, true);
    for (size_t k = 0; k < 8; k++) {
        uint64_t *block = out + k * SUBRING_N;
        forward_pass(&f, m->forward.head, 8 + k, block, block, 64, false);
        forward_short_layers(m, 8 + k, m->forward.tail + k * BLOCK_TAIL_WORDS, block);
    }
}

static void forward_fetching(const modulus *m, uint64_t *out, const uint64_t *in, const void *next,
                             size_t bytes)
{
    (void)next;
    (void)bytes;
    forward(m, out, in);
}

static void inverse(const modulus *m, uint64_t *out, const uint64_t *in)
{
    const field f = field_of(m);
    for (size_t k = 0; k < 8; k++) {
        uint64_t *block = out + k * SUBRING_N;
        inverse_short_layers(m, 8 + k, m->inverse.tail + k * BLOCK_TAIL_WORDS, block,
                             in + k * SUBRING_N);
        inverse_pass(&f, m->inverse.head, 8 + k, block, 64, false);
    }
    inverse_pass(&f, m->inverse.head, 1, out, SUBRING_N, true);
}

static void forward_subring(const modulus *m, uint64_t *values)
{
    const field f = field_of(m);
    forward_pass(&f, m->forward.head, 1, values, values, 64, true);
    forward_short_layers(m, 1, m->forward.subring_tail, values);
}

static void inverse_subring(const modulus *m, uint64_t *values)
{
    const field f = field_of(m);
    inverse_short_layers(m, 1, m->inverse.subring_tail, values, values);
    inverse_pass(&f, m->inverse.head, 1, values, 64, true);
}

#endif
