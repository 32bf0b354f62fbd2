#include "ring/subring.h"

void subring_forward(const modulus *m, uint64_t *x, size_t n)
{
    /* A layer adds at most 2p to each entry, and 25p < 2^64. */
    const uint64_t p = m->p;
    for (size_t blocks = 1, half = n / 2; half > 0; blocks *= 2, half /= 2) {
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

void subring_inverse(const modulus *m, uint64_t *x, size_t n)
{
    /* Entries stay in [0, 2p). */
    const uint64_t p = m->p;
    for (size_t blocks = n / 2, half = 1; blocks > 0; blocks /= 2, half *= 2) {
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

void subring_embed(const modulus *m, uint64_t *values, size_t n)
{
    if (n == RING_N) {
        m->run->forward(m, values, values);
        return;
    }
    subring_forward(m, values, n);
    const size_t repeats = RING_N / n;
    for (size_t i = n; i-- > 0;) {
        const uint64_t value = values[i];
        for (size_t k = 0; k < repeats; k++) {
            values[i * repeats + k] = value;
        }
    }
}

size_t subring_size(size_t stride)
{
    size_t spacing = stride & (0 - stride);
    if (stride == 0 || spacing >= RING_N) {
        return 1;
    }
    return spacing >= 16 ? RING_N / spacing : RING_N;
}

/* The count is a power of two, at least 16. */
static uint64_t sum_of(const modulus *m, const uint64_t *x, size_t count)
{
    const size_t run = count < 128 ? count : 128; /* 128 residues fit a word */
    uint128 total = 0;
    for (size_t start = 0; start < count; start += run) {
        uint64_t sum[GROUP] = {0};
        for (size_t i = start; i < start + run; i += GROUP) {
            for (size_t k = 0; k < GROUP; k++) {
                sum[k] += x[i + k];
            }
        }
        total += sum[0] + sum[1] + sum[2] + sum[3] + sum[4] + sum[5] + sum[6] + sum[7];
    }
    return mod_reduce(m, total);
}

void subring_extract(const modulus *m, uint64_t *values, size_t count, size_t stride)
{
    const size_t n = subring_size(count > 1 ? stride : RING_N);
    const size_t spacing = RING_N / n;
    if (n == RING_N) {
        m->run->inverse(m, values, values);
    } else {
        /* The other powers of X cancel in the sum over a run of N/n entries. */
        for (size_t i = 0; i < n; i++) {
            values[i] = sum_of(m, values + i * spacing, spacing);
        }
        subring_inverse(m, values, n);
    }
    const size_t step = stride / spacing;
    for (size_t i = 1; i < count; i++) {
        values[i] = values[i * step];
    }
}

void subring_automorphism(const modulus *m, uint64_t *out, const uint64_t *in, size_t n,
                          size_t exponent)
{
    /* Whole runs of indices land between the same two multiples of n, and so share a sign. */
    const uint64_t p = m->p;
    size_t i = 0;
    size_t target = 0;
    for (bool negate = false; i < n; negate = !negate, target -= n) {
        for (; target < n && i < n; i++, target += exponent) {
            out[target] = negate ? mod_subtract(0, in[i], p) : in[i];
        }
    }
}

void subring_add_shifted(const modulus *m, uint64_t *sum, const uint64_t *in, size_t n,
                         size_t shift, bool subtract)
{
    const kernels *run = m->run;
    (subtract ? run->subtract : run->add)(m, sum + shift, sum + shift, in, n - shift);
    (subtract ? run->add : run->subtract)(m, sum, sum, in + n - shift, shift);
}
