/* The kernels in plain C: the reference that every other back end must equal. */
#include "ring/modulus.h"

#include <string.h>

/* Transforms of size n, in place, without the layers shorter than `width`. The inverse divides by
 * N, not by n. */
static void forward_sized(const modulus *m, uint64_t *x, size_t n, size_t width)
{
    /* A layer adds at most 2p to each entry, and 25p < 2^64. */
    const uint64_t p = m->p;
    for (size_t blocks = 1, half = n / 2; half >= width; blocks *= 2, half /= 2) {
        for (size_t block = 0; block < blocks; block++) {
            const factor w = m->roots[blocks + block];
            uint64_t *low = x + 2 * half * block;
            for (size_t i = 0; i < half; i++) {
                uint64_t twisted = mod_scale_lazy(low[half + i], w, p);
                low[half + i] = low[i] + 2 * p - twisted;
                low[i] += twisted;
            }
        }
    }
    const factor one = m->roots[0];
    for (size_t i = 0; i < n; i++) {
        x[i] = mod_scale(x[i], one, p);
    }
}

static void inverse_sized(const modulus *m, uint64_t *x, size_t n, size_t width)
{
    /* Entries stay in [0, 2p). */
    const uint64_t p = m->p;
    for (size_t blocks = n / 2 / width, half = width; blocks > 0; blocks /= 2, half *= 2) {
        for (size_t block = 0; block < blocks; block++) {
            const factor w = m->inverse_roots[blocks + block];
            uint64_t *low = x + 2 * half * block;
            for (size_t i = 0; i < half; i++) {
                uint64_t difference = low[i] + 2 * p - low[half + i];
                low[i] = mod_add(low[i], low[half + i], 2 * p);
                low[half + i] = mod_scale_lazy(difference, w, p);
            }
        }
    }
    const factor scale = m->n_inverse;
    for (size_t i = 0; i < n; i++) {
        x[i] = mod_scale(x[i], scale, p);
    }
}

static void forward(const modulus *m, uint64_t *out, const uint64_t *in)
{
    memmove(out, in, sizeof(poly));
    forward_sized(m, out, RING_N, 1);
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
    memmove(out, in, sizeof(poly));
    inverse_sized(m, out, RING_N, 1);
}

static void embed(const modulus *m, uint64_t *values)
{
    forward_sized(m, values, SUBRING_N, 1);
    for (size_t i = RING_N; i-- > 0;) {
        values[i] = values[i / SUBRING_SPACING];
    }
}

static void extract(const modulus *m, uint64_t *values)
{
    for (size_t i = 0; i < SUBRING_N; i++) {
        uint64_t sum = 0;
        for (size_t k = 0; k < SUBRING_SPACING; k++) {
            sum += values[i * SUBRING_SPACING + k];
        }
        values[i] = mod_reduce(m, sum);
    }
    inverse_sized(m, values, SUBRING_N, 1);
}

static void forward_across(const modulus *m, uint64_t *values, size_t width)
{
    forward_sized(m, values, RING_N, width);
}

static void inverse_across(const modulus *m, uint64_t *values, size_t width)
{
    inverse_sized(m, values, RING_N, width);
}

static void multiply(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y)
{
    for (size_t i = 0; i < RING_N; i++) {
        out[i] = mod_multiply(m, x[i], y[i]);
    }
}

static void accumulate(const modulus *m, poly_pair *sum, const poly_pair *x,
                       const poly_square *tile, bool keep)
{
    for (size_t i = 0; i < RING_N; i++) {
        uint128 b = (uint128)x->b[i] * tile->by_b.b[i] + (uint128)x->a[i] * tile->by_a.b[i];
        uint128 a = (uint128)x->b[i] * tile->by_b.a[i] + (uint128)x->a[i] * tile->by_a.a[i];
        sum->b[i] = mod_reduce(m, b + (keep ? sum->b[i] : 0));
        sum->a[i] = mod_reduce(m, a + (keep ? sum->a[i] : 0));
    }
}

static void scale_difference(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y,
                             uint64_t scale, size_t count)
{
    const uint64_t p = m->p;
    const factor w = modulus_factor(m, scale);
    for (size_t i = 0; i < count; i++) {
        out[i] = mod_scale(x[i] + p - y[i], w, p);
    }
}

static void add(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y, size_t count)
{
    const uint64_t p = m->p;
    for (size_t i = 0; i < count; i++) {
        out[i] = mod_add(x[i], y[i], p);
    }
}

static void subtract(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y,
                     size_t count)
{
    const uint64_t p = m->p;
    for (size_t i = 0; i < count; i++) {
        out[i] = mod_subtract(x[i], y[i], p);
    }
}

static void centre(const modulus *m, uint64_t *values, size_t count)
{
    const uint64_t p = m->p;
    for (size_t i = 0; i < count; i++) {
        values[i] = (uint64_t)mod_centre(values[i], p);
    }
}

static void lift(const modulus *m, uint64_t *out, const uint64_t *in, uint64_t from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        out[i] = mod_lift(m, in[i], from);
    }
}

static void pack(const modulus *m, uint8_t *out, const uint64_t *in)
{
    const unsigned bits = m->bits;
    for (size_t stream = 0; stream < GROUP; stream++) {
        size_t word = stream;
        uint128 pending = 0;
        unsigned held = 0;
        for (size_t i = stream; i < RING_N; i += GROUP) {
            pending |= (uint128)in[i] << held;
            held += bits;
            if (held >= 64) {
                const uint64_t full = (uint64_t)pending;
                memcpy(out + word * sizeof full, &full, sizeof full);
                word += GROUP;
                pending >>= 64;
                held -= 64;
            }
        }
    }
}

static bool unpack(const modulus *m, uint64_t *out, const uint8_t *in)
{
    const unsigned bits = m->bits;
    uint64_t too_large = 0;
    for (size_t stream = 0; stream < GROUP; stream++) {
        size_t word = stream;
        uint128 pending = 0;
        unsigned held = 0;
        for (size_t i = stream; i < RING_N; i += GROUP) {
            if (held < bits) {
                uint64_t next;
                memcpy(&next, in + word * sizeof next, sizeof next);
                word += GROUP;
                pending |= (uint128)next << held;
                held += 64;
            }
            out[i] = (uint64_t)pending & ((UINT64_C(1) << bits) - 1);
            too_large |= m->p - 1 - out[i];
            pending >>= bits;
            held -= bits;
        }
    }
    return too_large >> 63 == 0;
}

static size_t accept(const modulus *m, uint64_t *words, size_t start)
{
    for (; start < RING_N; start += GROUP) {
        for (size_t i = start; i < start + GROUP; i++) {
            if (words[i] >= m->fair_limit) {
                return start;
            }
        }
        for (size_t i = start; i < start + GROUP; i++) {
            words[i] = mod_scale(words[i], m->roots[0], m->p);
        }
    }
    return RING_N;
}

static void add_noise(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *words)
{
    const uint64_t p = m->p;
    for (size_t i = 0; i < RING_N; i++) {
        uint64_t magnitude = NOISE_CUT;
        for (size_t k = 0; k < NOISE_CUT; k++) {
            magnitude -= ((words[i] >> 1) - NOISE_THRESHOLDS[k]) >> 63;
        }
        const uint64_t negative = sign_mask(words[i] << 63);
        out[i] = mod_add(x[i], mod_signed((magnitude ^ negative) - negative, p), p);
    }
}

const kernels kernels_portable = {
    .forward = forward,
    .inverse = inverse,
    .forward_fetching = forward_fetching,
    .embed = embed,
    .extract = extract,
    .forward_across = forward_across,
    .inverse_across = inverse_across,
    .multiply = multiply,
    .accumulate = accumulate,
    .scale_difference = scale_difference,
    .add = add,
    .subtract = subtract,
    .centre = centre,
    .lift = lift,
    .pack = pack,
    .unpack = unpack,
    .accept = accept,
    .add_noise = add_noise,
};
