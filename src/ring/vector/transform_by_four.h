/* The transforms, in six passes of two layers, for vectors of two or four lanes.
 *
 * A butterfly's result takes some 17 cycles, and a processor looks too few instructions ahead to
 * fill that time from a later group of values. So a pass starts each quad of vectors before it
 * finishes the one before, and two quads just fit sixteen registers.
 *
 * A block's node is its place in the tree of factors of X^N + 1: node k has the twiddle roots[k],
 * and halves 2k and 2k + 1. In the pass at stride 1 each lane has a node of its own, and the lanes
 * supply load_runs() and store_runs(): lane l of x[k] is memory[4·l + k], for k < 4. */
#ifndef EILC_RING_VECTOR_TRANSFORM_BY_FOUR_H
#define EILC_RING_VECTOR_TRANSFORM_BY_FOUR_H

#include "ring/vector/quads.h"

/* The words of twiddles for a node at stride 1: its own, and those of its halves. */
enum { NODE_WORDS = 6 };
_Static_assert(2 * NODE_WORDS <= TAIL_WORDS_LIMIT, "raise TAIL_WORDS_LIMIT");

/* For a transform of size n, whose last nodes are n/4 to n/2 − 1. */
static void fill_tail(const modulus *m, uint64_t *tail, const factor *roots, size_t n)
{
    for (size_t i = 0; i < n / 4; i++) {
        uint64_t *lane = tail + (i - i % LANES) * NODE_WORDS + i % LANES;
        for (size_t k = 0; k < 3; k++) {
            const factor w = encode_factor(m, roots[twiddle_index(n / 4 + i, k)].value);
            lane[2 * k * LANES] = w.value;
            lane[(2 * k + 1) * LANES] = w.helper;
        }
    }
}

static void fill_twiddles(const modulus *m, vector_twiddles *table, const factor *roots)
{
    for (size_t k = 0; k < RING_N / 4; k++) {
        table->head[k] = encode_factor(m, roots[k].value);
    }
    for (size_t k = 0; k < 3; k++) {
        const uint64_t by = roots == m->inverse_roots && k > 0 ? m->n_inverse.value : 1;
        table->top[k] = encode_factor(m, mod_multiply(m, roots[twiddle_index(1, k)].value, by));
    }
    fill_tail(m, table->tail, roots, RING_N);
    fill_tail(m, table->subring_tail, roots, SUBRING_N);
}

/* Memory to fetch, `step` bytes for each quad of a forward pass. */
typedef struct {
    const char *at;
    size_t step;
} fetcher;

/* Two layers on `size` values, in nodes of 4·stride from `node` on. */
typedef struct {
    bool inverse;
    size_t stride, size, node;
    const factor *top, *head;
    const uint64_t *tail;
    twiddle shared[3]; /* those of the first node, which above stride LANES is the only one */
} pass;

INLINE size_t quad_place(pass s, size_t j)
{
    const size_t first = j * LANES;
    return s.stride == 1 ? 4 * first : first / s.stride * 4 * s.stride + first % s.stride;
}

INLINE twiddle quad_twiddle(pass s, size_t j, size_t k)
{
    if (s.stride == 1) {
        return read_twiddle(s.tail + (j * NODE_WORDS + 2 * k) * LANES);
    }
    return s.stride > LANES ? s.shared[k] : read_factor(&s.head[twiddle_index(s.node + j, k)]);
}

INLINE quad start_quad(const field *f, pass s, const uint64_t *in, size_t j)
{
    quad q;
    in += quad_place(s, j);
    if (s.stride == 1) {
        load_runs(q.x, in);
    }
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        q.x[k] = s.stride == 1 ? q.x[k] : load(in + k * s.stride);
        if (s.stride == (s.inverse ? 1 : RING_N / 4)) {
            q.x[k] = !s.inverse && k >= 2 ? enter_factor(f, q.x[k]) : enter(q.x[k]);
        }
    }
    return s.inverse ? inverse_start(f, q, quad_twiddle(s, j, 1), quad_twiddle(s, j, 2))
                     : forward_start(f, q, quad_twiddle(s, j, 0), s.stride == 64 || s.stride == 4,
                                     s.stride == 1);
}

INLINE void finish_quad(const field *f, pass s, uint64_t *out, size_t j, quad q)
{
    if (!s.inverse) {
        q = forward_finish(f, q, quad_twiddle(s, j, 1), quad_twiddle(s, j, 2), s.stride == 1);
    } else if (s.stride == RING_N / 4) {
        q = inverse_close(f, q, quad_twiddle(s, j, 0), s.head);
    } else {
        q = inverse_finish(f, q, quad_twiddle(s, j, 0));
    }
    out += quad_place(s, j);
    if (s.stride == 1) {
        store_runs(out, q.x);
        return;
    }
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        store(out + k * s.stride, q.x[k]);
    }
}

INLINE void run_quads(const field *f, pass s, uint64_t *out, const uint64_t *in, fetcher *soon)
{
    const size_t quads = s.size / 4 / LANES;
    UNROLLED
    for (size_t k = 0; k < 3; k++) {
        const bool top = s.stride == RING_N / 4;
        s.shared[k] = read_factor(top ? &s.top[k] : &s.head[twiddle_index(s.node, k)]);
    }
    quad started = start_quad(f, s, in, 0);
    for (size_t j = 1; j < quads; j++) {
        if (!s.inverse) {
            __builtin_prefetch(soon->at + j * soon->step, 0, 2);
        }
        const quad next = start_quad(f, s, in, j);
        finish_quad(f, s, out, j - 1, started);
        started = next;
    }
    finish_quad(f, s, out, quads - 1, started);
    if (!s.inverse) {
        __builtin_prefetch(soon->at, 0, 2);
        soon->at += quads * soon->step;
    }
}

/* A pass at `stride` over `size` values, which stand at `at` in a transform of size n. A node of
 * several quads is run by itself, so that its twiddles stay put. */
INLINE void run_pass(const modulus *m, bool inverse, size_t stride, size_t size, size_t n,
                     size_t at, uint64_t *out, const uint64_t *in, fetcher *soon)
{
    const field f = field_of(m);
    const vector_twiddles *table = inverse ? &m->inverse : &m->forward;
    const uint64_t *tail = n == RING_N ? table->tail : table->subring_tail;
    const size_t run = stride > LANES ? 4 * stride : size;
    for (size_t i = at; i < at + size; i += run) {
        const pass s = {.inverse = inverse,
                        .stride = stride,
                        .size = run,
                        .node = (n + i) / (4 * stride),
                        .top = table->top,
                        .head = table->head,
                        .tail = tail + i / 4 * NODE_WORDS};
        run_quads(&f, s, out + i, in + i, soon);
    }
}

/* The last eight layers, on SUBRING_N values. */
static fetcher forward_short_layers(const modulus *m, size_t n, size_t at, uint64_t *values,
                                    fetcher soon)
{
    run_pass(m, false, 64, SUBRING_N, n, at, values, values, &soon);
    run_pass(m, false, 16, SUBRING_N, n, at, values, values, &soon);
    run_pass(m, false, 4, SUBRING_N, n, at, values, values, &soon);
    run_pass(m, false, 1, SUBRING_N, n, at, values, values, &soon);
    return soon;
}

static void inverse_short_layers(const modulus *m, size_t n, size_t at, uint64_t *out,
                                 const uint64_t *in)
{
    run_pass(m, true, 1, SUBRING_N, n, at, out, in, NULL);
    run_pass(m, true, 4, SUBRING_N, n, at, out, out, NULL);
    run_pass(m, true, 16, SUBRING_N, n, at, out, out, NULL);
    run_pass(m, true, 64, SUBRING_N, n, at, out, out, NULL);
}

_Static_assert(RING_N == 4096 && SUBRING_N == 512, "the passes are laid out by hand");

static void forward_fetching(const modulus *m, uint64_t *out, const uint64_t *in, const void *next,
                             size_t bytes)
{
    enum { QUADS = 6 * RING_N / 4 / LANES };
    fetcher soon = {next, bytes / QUADS};
    run_pass(m, false, RING_N / 4, RING_N, RING_N, 0, out, in, &soon);
    for (size_t at = 0; at < RING_N; at += RING_N / 4) {
        run_pass(m, false, 256, RING_N / 4, RING_N, at, out, out, &soon);
        soon = forward_short_layers(m, RING_N, at, out, soon);
        soon = forward_short_layers(m, RING_N, at + SUBRING_N, out, soon);
    }
}

static void forward(const modulus *m, uint64_t *out, const uint64_t *in)
{
    forward_fetching(m, out, in, out, 0);
}

static void inverse(const modulus *m, uint64_t *out, const uint64_t *in)
{
    for (size_t at = 0; at < RING_N; at += RING_N / 4) {
        inverse_short_layers(m, RING_N, at, out, in);
        inverse_short_layers(m, RING_N, at + SUBRING_N, out, in);
        run_pass(m, true, 256, RING_N / 4, RING_N, at, out, out, NULL);
    }
    run_pass(m, true, RING_N / 4, RING_N, RING_N, 0, out, out, NULL);
}

static void forward_subring(const modulus *m, uint64_t *values)
{
    const field f = field_of(m);
    const twiddle w = read_factor(&m->forward.head[1]);
    for (size_t i = 0; i < SUBRING_N / 2; i += LANES) {
        vec x = enter(load(values + i));
        vec y = enter(load(values + SUBRING_N / 2 + i));
        forward_butterfly(&f, &x, &y, w, false);
        store(values + i, x);
        store(values + SUBRING_N / 2 + i, y);
    }
    forward_short_layers(m, SUBRING_N, 0, values, (fetcher){(const char *)values, 0});
}

static void inverse_subring(const modulus *m, uint64_t *values)
{
    const field f = field_of(m);
    inverse_short_layers(m, SUBRING_N, 0, values, values);
    for (size_t i = 0; i < SUBRING_N / 2; i += LANES) {
        vec x = load(values + i);
        vec y = load(values + SUBRING_N / 2 + i);
        last_butterfly(&f, &x, &y, m->inverse.head);
        store(values + i, x);
        store(values + SUBRING_N / 2 + i, y);
    }
}

/* The sum of each of LANES runs of eight. */
INLINE vec sum_runs(const uint64_t *values)
{
    uint64_t halves[4 * LANES];
    UNROLLED
    for (size_t i = 0; i < 4 * (size_t)LANES; i += LANES) {
        const uint64_t *low = values + i / 4 * 8 + i % 4;
        store(halves + i, load(low) + load(low + 4));
    }
    vec x[4];
    load_runs(x, halves);
    return (x[0] + x[1]) + (x[2] + x[3]);
}

#endif
