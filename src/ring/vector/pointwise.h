/* The kernels that treat each residue by itself. */
#ifndef EILC_RING_VECTOR_POINTWISE_H
#define EILC_RING_VECTOR_POINTWISE_H

/* Asks for a line beyond `at`, and never faults. On processors with AVX2 alone, a whole page ahead
 * would crowd the set of the first-level cache that all of a tile's rows share. */
INLINE void fetch_ahead(const uint64_t *at)
{
    __builtin_prefetch((const char *)at + (LANES == 4 ? 512 : 4096), 0, LANES == 4 ? 3 : 2);
}

static void multiply(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y)
{
    const field f = field_of(m);
    for (size_t i = 0; i < RING_N; i += LANES) {
        store(out + i, product(&f, load(x + i), load(y + i)));
    }
}

typedef struct {
    partial b, a;
} partial_pair;

INLINE partial_pair start_pair(const field *f, const poly_pair *sum, const poly_pair *x,
                               const poly_square *tile, size_t i, bool keep)
{
    const vec b = load(x->b + i);
    const vec a = load(x->a + i);
    return (partial_pair){start_sum(f, b, load(tile->by_b.b + i), a, load(tile->by_a.b + i),
                                    keep ? load(sum->b + i) : splat(0)),
                          start_sum(f, b, load(tile->by_b.a + i), a, load(tile->by_a.a + i),
                                    keep ? load(sum->a + i) : splat(0))};
}

INLINE void finish_pair(const field *f, poly_pair *sum, size_t i, partial_pair started)
{
    store(sum->b + i, finish_sum(f, started.b));
    store(sum->a + i, finish_sum(f, started.a));
}

/* A vector's sums are started before the last one's are finished, so that the processor has work to
 * do while it waits for either. */
INLINE void accumulate_all(const modulus *m, poly_pair *sum, const poly_pair *x,
                           const poly_square *tile, bool keep)
{
    const field f = field_of(m);
    partial_pair started = start_pair(&f, sum, x, tile, 0, keep);
    for (size_t i = LANES; i < RING_N; i += LANES) {
        if (i % GROUP == 0) {
            fetch_ahead(tile->by_b.b + i);
            fetch_ahead(tile->by_b.a + i);
            fetch_ahead(tile->by_a.b + i);
            fetch_ahead(tile->by_a.a + i);
        }
        const partial_pair next = start_pair(&f, sum, x, tile, i, keep);
        finish_pair(&f, sum, i - LANES, started);
        started = next;
    }
    finish_pair(&f, sum, RING_N - LANES, started);
}

static void accumulate(const modulus *m, poly_pair *sum, const poly_pair *x,
                       const poly_square *tile, bool keep)
{
    if (keep) {
        accumulate_all(m, sum, x, tile, true);
    } else {
        accumulate_all(m, sum, x, tile, false);
    }
}

static void scale_difference(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y,
                             uint64_t by, size_t count)
{
    const field f = field_of(m);
    const twiddle w = splat_factor(encode_factor(m, by));
    for (size_t i = 0; i < count; i += LANES) {
        const vec difference = enter(load(x + i) + f.words.p - load(y + i));
        store(out + i, leave_scaled(&f, scale(&f, difference, w)));
    }
}

/* Folding shifts `out` off its alignment, and a store across two cache lines is slow, so the
 * vectors start where `out` is aligned. */
INLINE void add_or_subtract(uint64_t p, uint64_t *out, const uint64_t *x, const uint64_t *y,
                            size_t count, bool minus)
{
    size_t i = 0;
    for (; i < count && (uintptr_t)(out + i) % sizeof(vec) != 0; i++) {
        out[i] = minus ? mod_subtract(x[i], y[i], p) : mod_add(x[i], y[i], p);
    }
    for (; i + GROUP <= count; i += GROUP) {
        __builtin_prefetch(y + i + 768); /* y often comes from beyond the second-level cache */
        UNROLLED
        for (size_t k = 0; k < GROUP; k += LANES) {
            const vec more = load(y + i + k);
            const vec result = minus ? load(x + i + k) - more : load(x + i + k) + more - p;
            store(out + i + k, wrap_negative(result, splat(p)));
        }
    }
    for (; i < count; i++) {
        out[i] = minus ? mod_subtract(x[i], y[i], p) : mod_add(x[i], y[i], p);
    }
}

static void add(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y, size_t count)
{
    add_or_subtract(m->p, out, x, y, count, false);
}

static void subtract(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y,
                     size_t count)
{
    add_or_subtract(m->p, out, x, y, count, true);
}

static void centre(const modulus *m, uint64_t *values, size_t count)
{
    const vec minus_p = splat(0 - m->p);
    const vec half = splat(m->p / 2);
    for (size_t i = 0; i < count; i += LANES) {
        store(values + i, add_where_greater(load(values + i), minus_p, load(values + i), half));
    }
}

static void lift(const modulus *m, uint64_t *out, const uint64_t *in, uint64_t from, size_t count)
{
    const reducer r = reducer_of(m);
    const bool fits = from / 2 < m->p;
    const vec bias = splat(64 * m->p);
    const vec drop = splat(fits ? m->p - from : 0 - from);
    for (size_t i = 0; i < count; i += LANES) {
        const vec x = load(in + i);
        const vec centred = add_where_greater(x, drop, x, splat(from / 2));
        store(out + i, fits ? centred : reduce_word(&r, centred + bias));
    }
}

static size_t accept(const modulus *m, uint64_t *words, size_t start)
{
    const reducer r = reducer_of(m);
    const vec unfair = splat(0 - m->fair_limit); /* below 2^63 */
    for (; start < RING_N; start += GROUP) {
        vec overflow = splat(0);
        UNROLLED
        for (size_t k = 0; k < GROUP; k += LANES) {
            const vec word = load(words + start + k);
            overflow |= word & ~(word + unfair);
        }
        if (any_top_bit(overflow)) {
            break;
        }
        UNROLLED
        for (size_t k = 0; k < GROUP; k += LANES) {
            store(words + start + k, reduce_word(&r, load(words + start + k)));
        }
    }
    return start;
}

static void add_noise(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *words)
{
    const vec p = splat(m->p);
    vec thresholds[NOISE_CUT];
    for (size_t k = 0; k < NOISE_CUT; k++) {
        thresholds[k] = splat(NOISE_THRESHOLDS[k]);
    }
    for (size_t i = 0; i < RING_N; i += LANES) {
        const vec word = load(words + i);
        vec magnitude = splat(NOISE_CUT);
        UNROLLED
        for (size_t k = 0; k < NOISE_CUT; k++) {
            magnitude = add_where_greater(magnitude, ~splat(0), thresholds[k], word >> 1);
        }
        const vec negative = 0 - (word & 1);
        const vec noise = wrap_negative((magnitude ^ negative) - negative, p);
        store(out + i, wrap_negative(load(x + i) + noise - p, p));
    }
}

#endif
