/* The kernels that treat each residue by itself. */
#ifndef EILC_RING_VECTOR_POINTWISE_H
#define EILC_RING_VECTOR_POINTWISE_H

/* Asks for the line a page beyond `at` in the second-level cache. It never faults. */
INLINE void fetch_ahead(const uint64_t *at)
{
    __builtin_prefetch((const char *)at + 4096, 0, 2);
}

static void multiply(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y)
{
    const field f = field_of(m);
    for (size_t i = 0; i < RING_N; i += LANES) {
        store(out + i, product(&f, load(x + i), load(y + i)));
    }
}

INLINE void accumulate_lanes(const field *f, poly_pair *sum, const poly_pair *x,
                             const poly_square *tile, size_t i, bool keep)
{
    const vec b = load(x->b + i);
    const vec a = load(x->a + i);
    const vec new_b = two_products(f, b, load(tile->by_b.b + i), a, load(tile->by_a.b + i),
                                   keep ? load(sum->b + i) : splat(0));
    const vec new_a = two_products(f, b, load(tile->by_b.a + i), a, load(tile->by_a.a + i),
                                   keep ? load(sum->a + i) : splat(0));
    store(sum->b + i, new_b);
    store(sum->a + i, new_a);
}

static void accumulate(const modulus *m, poly_pair *sum, const poly_pair *x,
                       const poly_square *tile, bool keep)
{
    const field f = field_of(m);
    for (size_t i = 0; i < RING_N; i += GROUP) {
        fetch_ahead(tile->by_b.b + i);
        fetch_ahead(tile->by_b.a + i);
        fetch_ahead(tile->by_a.b + i);
        fetch_ahead(tile->by_a.a + i);
        for (size_t k = 0; k < GROUP; k += LANES) {
            accumulate_lanes(&f, sum, x, tile, i + k, keep);
        }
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
    for (; i + LANES <= count; i += LANES) {
        const vec result = minus ? load(x + i) - load(y + i) : load(x + i) + load(y + i) - p;
        store(out + i, wrap_negative(result, splat(p)));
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

static void add_rows(const modulus *m, uint64_t *sum, const uint64_t *rows, size_t distance,
                     size_t terms, size_t count)
{
    enum { AT_ONCE = 4 };
    const size_t run = AT_ONCE * (size_t)LANES;
    const reducer r = reducer_of(m);
    size_t i = 0;
    for (; i + run <= count; i += run) {
        vec total[AT_ONCE];
        UNROLLED
        for (size_t k = 0; k < AT_ONCE; k++) {
            total[k] = load(sum + i + k * LANES);
        }
        for (size_t t = 0; t < terms; t++) {
            UNROLLED
            for (size_t k = 0; k < AT_ONCE; k++) {
                const uint64_t *at = rows + t * distance + i + k * LANES;
                if (k * LANES % GROUP == 0) {
                    fetch_ahead(at);
                }
                total[k] += load(at);
            }
        }
        UNROLLED
        for (size_t k = 0; k < AT_ONCE; k++) {
            store(sum + i + k * LANES, reduce_word(&r, total[k]));
        }
    }
    kernels_portable.add_rows(m, sum + i, rows + i, distance, terms, count - i);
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
