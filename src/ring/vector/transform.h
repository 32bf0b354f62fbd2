/* The transforms, three layers at a time on eight vectors that stay in registers. In the three
 * shortest layers each lane takes a run of eight coefficients, so one routine serves all passes.
 *
 * Between passes, values are lazy: congruent to the residue, in a form and range that the
 * arithmetic chooses. It supplies
 *
 *     enter, leave, leave_scaled   from a residue, and back; the last for a result of scale()
 *     lazy_sum, lazy_difference
 *     scale                        times a twiddle from encode_factor()
 *     narrow, tame                 reductions: the first in every butterfly, the second now and
 * then product, two_products        x·y and x·y + u·v + more, from residues to a residue
 *
 * A block's node is its place in the tree of factors of X^N + 1: node k has the twiddle roots[k],
 * and halves 2k and 2k + 1. */
#ifndef EILC_RING_VECTOR_TRANSFORM_H
#define EILC_RING_VECTOR_TRANSFORM_H

static void fill_tail(const modulus *m, tail_twiddles *tail, const factor *roots, size_t runs)
{
    for (size_t run = 0; run < runs; run++) {
        for (size_t k = 1; k < 8; k++) {
            const size_t width = k < 2 ? 1 : k < 4 ? 2 : 4;
            const factor w = encode_factor(m, roots[(runs + run - 1) * width + k].value);
            tail[run / GROUP].entry[k - 1].value[run % GROUP] = w.value;
            tail[run / GROUP].entry[k - 1].helper[run % GROUP] = w.helper;
        }
    }
}

static void fill_twiddles(const modulus *m, vector_twiddles *table, const factor *roots)
{
    for (size_t k = 0; k < RING_N / 8; k++) {
        table->head[k] = encode_factor(m, roots[k].value);
    }
    fill_tail(m, table->tail, roots, RING_N / 8);
    fill_tail(m, table->subring_tail, roots, SUBRING_N / 8);
}

static void prepare(modulus *m)
{
    fill_twiddles(m, &m->forward, m->roots);
    fill_twiddles(m, &m->inverse, m->inverse_roots);

    /* The last inverse layer also divides by N. */
    const uint64_t n_inverse = m->n_inverse.value;
    m->inverse.head[0] = encode_factor(m, n_inverse);
    m->inverse.head[1] = encode_factor(m, mod_multiply(m, m->inverse_roots[1].value, n_inverse));
}

/* Where the seven twiddles of three layers lie: from a node of `head`, or at a run of `tail`. */
typedef struct {
    const factor *head;
    const tail_twiddles *tail;
    size_t index;
    bool by_lane;
} twiddle_source;

/* That of block `block` among the `width` (1, 2 or 4) of a layer. */
INLINE twiddle twiddle_at(twiddle_source s, size_t width, size_t block)
{
    if (!s.by_lane) {
        return splat_factor(s.head[s.index * width + block]);
    }
    const tail_twiddles *t = &s.tail[s.index / GROUP];
    const size_t k = width + block - 1;
    return (twiddle){load(t->entry[k].value + s.index % GROUP),
                     load(t->entry[k].helper + s.index % GROUP)};
}

INLINE void forward_layer(const field *f, vec *x, twiddle_source s, size_t width)
{
    const size_t half = 4 / width;
    UNROLLED
    for (size_t pair = 0; pair < 4; pair++) {
        const size_t k = pair + pair / half * half;
        const vec low = narrow(f, x[k]);
        const vec twisted = scale(f, x[k + half], twiddle_at(s, width, pair / half));
        x[k] = lazy_sum(low, twisted);
        x[k + half] = lazy_difference(f, low, twisted);
    }
}

INLINE void inverse_layer(const field *f, vec *x, twiddle_source s, size_t width)
{
    const size_t half = 4 / width;
    UNROLLED
    for (size_t pair = 0; pair < 4; pair++) {
        const size_t k = pair + pair / half * half;
        const vec difference = lazy_difference(f, x[k], x[k + half]);
        x[k] = narrow(f, lazy_sum(x[k], x[k + half]));
        x[k + half] = scale(f, difference, twiddle_at(s, width, pair / half));
    }
}

INLINE void forward_layers(const field *f, vec *x, twiddle_source s)
{
    forward_layer(f, x, s, 1);
    forward_layer(f, x, s, 2);
    forward_layer(f, x, s, 4);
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
            const vec sum = lazy_sum(x[k], x[k + 4]);
            const vec difference = lazy_difference(f, x[k], x[k + 4]);
            x[k] = leave_scaled(f, scale(f, sum, splat_factor(s.head[0])));
            x[k + 4] = leave_scaled(f, scale(f, difference, splat_factor(s.head[1])));
        } else {
            x[k] = tame(f, x[k]);
        }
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
        forward_layers(f, x, (twiddle_source){.head = head, .index = node});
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
        inverse_layers(f, x, (twiddle_source){.head = head, .index = node}, last);
        store_strided(values + i, x, stride);
    }
}

/* The last six layers on a node of SUBRING_N values, whose tail starts at `tail`. */
static void forward_short_layers(const modulus *m, size_t node, const tail_twiddles *tail,
                                 uint64_t *values)
{
    const field f = field_of(m);
    for (size_t k = 0; k < 8; k++) {
        forward_pass(&f, m->forward.head, 8 * node + k, values + 64 * k, values + 64 * k, 8, false);
    }
    for (size_t run = 0; run < SUBRING_N / 8; run += LANES) {
        vec x[8];
        load_runs(x, values + 8 * run);
        forward_layers(&f, x, (twiddle_source){.tail = tail, .index = run, .by_lane = true});
        UNROLLED
        for (size_t k = 0; k < 8; k++) {
            x[k] = leave(&f, x[k]);
        }
        store_runs(values + 8 * run, x);
    }
}

static void inverse_short_layers(const modulus *m, size_t node, const tail_twiddles *tail,
                                 uint64_t *out, const uint64_t *in)
{
    const field f = field_of(m);
    for (size_t run = 0; run < SUBRING_N / 8; run += LANES) {
        vec x[8];
        load_runs(x, in + 8 * run);
        UNROLLED
        for (size_t k = 0; k < 8; k++) {
            x[k] = enter(x[k]);
        }
        inverse_layers(&f, x, (twiddle_source){.tail = tail, .index = run, .by_lane = true}, false);
        store_runs(out + 8 * run, x);
    }
    for (size_t k = 0; k < 8; k++) {
        inverse_pass(&f, m->inverse.head, 8 * node + k, out + 64 * k, 8, false);
    }
}

_Static_assert(RING_N == 8 * SUBRING_N && SUBRING_N == 8 * 8 * 8,
               "the passes are laid out by hand");
enum { TAILS_IN_BLOCK = SUBRING_N / 8 / GROUP };

static void forward(const modulus *m, uint64_t *out, const uint64_t *in)
{
    const field f = field_of(m);
    forward_pass(&f, m->forward.head, 1, out, in, SUBRING_N, true);
    for (size_t k = 0; k < 8; k++) {
        uint64_t *block = out + k * SUBRING_N;
        forward_pass(&f, m->forward.head, 8 + k, block, block, 64, false);
        forward_short_layers(m, 8 + k, m->forward.tail + k * TAILS_IN_BLOCK, block);
    }
}

static void inverse(const modulus *m, uint64_t *out, const uint64_t *in)
{
    const field f = field_of(m);
    for (size_t k = 0; k < 8; k++) {
        uint64_t *block = out + k * SUBRING_N;
        inverse_short_layers(m, 8 + k, m->inverse.tail + k * TAILS_IN_BLOCK, block,
                             in + k * SUBRING_N);
        inverse_pass(&f, m->inverse.head, 8 + k, block, 64, false);
    }
    inverse_pass(&f, m->inverse.head, 1, out, SUBRING_N, true);
}

static void embed(const modulus *m, uint64_t *values)
{
    const field f = field_of(m);
    forward_pass(&f, m->forward.head, 1, values, values, 64, true);
    forward_short_layers(m, 1, m->forward.subring_tail, values);
    for (size_t i = SUBRING_N; i-- > 0;) {
        const vec value = splat(values[i]);
        UNROLLED
        for (size_t k = 0; k < 8; k += LANES) {
            store(values + 8 * i + k, value);
        }
    }
}

static void extract(const modulus *m, uint64_t *values)
{
    const field f = field_of(m);
    for (size_t i = 0; i < SUBRING_N; i += LANES) {
        vec x[8];
        load_runs(x, values + 8 * i);
        const vec sum = ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]));
        store(values + i, reduce_word(&f.words, sum));
    }
    inverse_short_layers(m, 1, m->inverse.subring_tail, values, values);
    inverse_pass(&f, m->inverse.head, 1, values, 64, true);
}

#endif
