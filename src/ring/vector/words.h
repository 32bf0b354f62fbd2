/* Reduction of 64-bit words, which is cheap because each prime is close to a power of two. */
#ifndef EILC_RING_VECTOR_WORDS_H
#define EILC_RING_VECTOR_WORDS_H

typedef struct {
    vec p;
    vec power, mask; /* the exponent, and 2^power − 1 */
    vec gap;         /* 2^power − p, of either sign */
    vec excess;      /* p if the gap is positive, and else 0 */
} reducer;

INLINE reducer reducer_of(const modulus *m)
{
    const uint64_t power = UINT64_C(1) << m->power;
    return (reducer){.p = splat(m->p),
                     .power = splat(m->power),
                     .mask = splat(power - 1),
                     .gap = splat(power - m->p),
                     .excess = splat(power > m->p ? m->p : 0)};
}

/* Any unsigned word, brought to within 2^32 of [0, 2^power) on the side of the gap's sign. */
INLINE vec fold_word(const reducer *r, vec x)
{
    return (x & r->mask) + multiply_signed(x >> r->power, r->gap);
}

/* Any unsigned word, brought to [0, p). */
INLINE vec reduce_word(const reducer *r, vec x)
{
    return wrap_negative(fold_word(r, x) - r->excess, r->p);
}

#endif
