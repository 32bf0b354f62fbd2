#include "ring/subring.h"

size_t subring_spacing(size_t stride)
{
    return stride % SUBRING_SPACING == 0 ? SUBRING_SPACING : 1;
}

void subring_slots(const modulus *m, uint64_t *values, size_t count, size_t stride)
{
    const size_t spacing = subring_spacing(count > 1 ? stride : RING_N);
    if (spacing == 1) {
        m->run->inverse(m, values, values);
    } else {
        m->run->extract(m, values);
    }
    const size_t step = stride / spacing;
    for (size_t i = 1; i < count && step > 1; i++) {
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

void subring_add_shifted(const modulus *m, uint64_t *sum, const uint64_t *in, size_t shift,
                         bool subtract)
{
    const kernels *run = m->run;
    (subtract ? run->subtract : run->add)(m, sum + shift, sum + shift, in, RING_N - shift);
    (subtract ? run->add : run->subtract)(m, sum, sum, in + RING_N - shift, shift);
}
