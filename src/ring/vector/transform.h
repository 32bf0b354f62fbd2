/* What both ways to transform share. A transform_by_*.h, included before this file, supplies
 * fill_twiddles(), the whole transforms, those of the subring, and sum_runs(). */
#ifndef EILC_RING_VECTOR_TRANSFORM_H
#define EILC_RING_VECTOR_TRANSFORM_H

static void prepare(modulus *m)
{
    fill_twiddles(m, &m->forward, m->roots);
    fill_twiddles(m, &m->inverse, m->inverse_roots);

    /* The last inverse layer also divides by N. */
    const uint64_t n_inverse = m->n_inverse.value;
    m->inverse.head[0] = encode_factor(m, n_inverse);
    m->inverse.head[1] = encode_factor(m, mod_multiply(m, m->inverse_roots[1].value, n_inverse));
}

static void embed(const modulus *m, uint64_t *values)
{
    forward_subring(m, values);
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
    const reducer r = reducer_of(m);
    for (size_t i = 0; i < SUBRING_N; i += LANES) {
        store(values + i, reduce_word(&r, sum_runs(values + 8 * i)));
    }
    inverse_subring(m, values);
}

#endif
