/* Primes just below 2^50, with the 52-bit multiplier of AVX-512 IFMA and Harvey's butterflies.
 * A lazy value is in [0, 4p). Sums and differences take values in [0, 2p), which is what scale()
 * and narrow() give. */
#ifndef EILC_RING_VECTOR_ARITHMETIC_IFMA_H
#define EILC_RING_VECTOR_ARITHMETIC_IFMA_H

#include "ring/vector/words.h"

typedef struct {
    reducer words;
    vec twice_p, minus_p;
    vec carry; /* 2^52 modulo p, which is below 2^20 */
} field;

INLINE field field_of(const modulus *m)
{
    return (field){reducer_of(m), splat(2 * m->p), splat(0 - m->p),
                   splat((UINT64_C(1) << 52) - 4 * m->p)};
}

/* w, and Shoup's ⌊w·2^52 / p⌋. */
static factor encode_factor(const modulus *m, uint64_t w)
{
    return (factor){w, modulus_factor(m, w).helper >> 12};
}

INLINE vec enter(vec x)
{
    return x;
}

INLINE vec lazy_sum(vec x, vec y)
{
    return x + y;
}

INLINE vec lazy_difference(const field *f, vec x, vec y)
{
    return x + f->twice_p - y;
}

INLINE vec scale(const field *f, vec x, twiddle w)
{
    const vec quotient = add_high_product(splat(0), x, w.helper);
    const vec low = add_low_product(splat(0), x, w.value);
    return add_low_product(low, quotient, f->minus_p) & ((UINT64_C(1) << 52) - 1);
}

INLINE vec narrow(const field *f, vec x)
{
    return minimum(x, x - f->twice_p);
}

INLINE vec tame(const field *f, vec x)
{
    (void)f;
    return x;
}

INLINE vec leave_scaled(const field *f, vec x)
{
    return minimum(x, x - f->words.p);
}

INLINE vec leave(const field *f, vec x)
{
    return leave_scaled(f, narrow(f, x));
}

/* low + high·2^52, for low < 2^55 and high < 2^50. */
typedef struct {
    vec low, high;
} partial;

INLINE vec finish_sum(const field *f, partial x)
{
    const vec overflow = add_high_product(splat(0), x.high, f->carry);
    const vec word = add_low_product(add_low_product(x.low, x.high, f->carry), overflow, f->carry);
    return leave_scaled(f, add_low_product(word & f->words.mask, word >> 50, f->words.gap));
}

INLINE vec product(const field *f, vec x, vec y)
{
    return finish_sum(f,
                      (partial){add_low_product(splat(0), x, y), add_high_product(splat(0), x, y)});
}

INLINE partial start_sum(const field *f, vec x, vec y, vec u, vec v, vec more)
{
    (void)f;
    return (partial){add_low_product(add_low_product(more, x, y), u, v),
                     add_high_product(add_high_product(splat(0), x, y), u, v)};
}

#endif
