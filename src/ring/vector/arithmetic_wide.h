/* Primes within 2^18 of a power of two from 2^51 to 2^56, from 32-bit multiplications. A lazy value
 * is a signed word, and tame() and leave() take it from −64p to 128p.
 *
 * scale() gives from −|x|/64 − p/32 to 8.3p + |x|/64. So six forward layers may follow a residue
 * (they reach 53p). An inverse pass may sum eight scaled values, as the sum is at least −7p and at
 * most 72p.
 *
 * ONLY_Q promises the prime just above 2^56, whose shifts and masks are then constants. */
#ifndef EILC_RING_VECTOR_ARITHMETIC_WIDE_H
#define EILC_RING_VECTOR_ARITHMETIC_WIDE_H

#include "ring/vector/words.h"

enum { CRAMPED = false };

typedef struct {
    reducer words;
    vec bias;               /* 64p */
    vec radix, radix_carry; /* 2^(power − 30), and that times 2^32 modulo p, centred */
    vec half, half_mask;    /* ⌈power / 2⌉, and 2^half − 1 */
    vec square_carry;       /* 2^(2·half) modulo p, centred */
} field;

INLINE field field_of(const modulus *m)
{
    const unsigned power = ONLY_Q ? 56 : m->power;
    const uint64_t gap = (UINT64_C(1) << power) - m->p;
    const unsigned half = (power + 1) / 2;
    const vec mask = splat((UINT64_C(1) << power) - 1);
    const vec excess = ONLY_Q ? splat(0) : reducer_of(m).excess;
    return (field){.words = {splat(m->p), splat(power), mask, splat(gap), excess},
                   .bias = splat(64 * m->p),
                   .radix = splat(UINT64_C(1) << (power - 30)),
                   .radix_carry = splat(4 * gap),
                   .half = splat(half),
                   .half_mask = splat((UINT64_C(1) << half) - 1),
                   .square_carry = splat(gap << (2 * half - power))};
}

static uint64_t two_digits(const modulus *m, uint64_t w)
{
    const unsigned shift = m->power - 30;
    return (w & ((UINT64_C(1) << shift) - 1)) | w >> shift << 32;
}

/* w and w·2^32, for the two halves of a word to multiply; each as two digits in the radix. */
static factor encode_factor(const modulus *m, uint64_t w)
{
    return (factor){two_digits(m, w), two_digits(m, mod_reduce(m, (uint128)w << 32))};
}

INLINE vec enter(vec x)
{
    return x;
}

INLINE vec enter_factor(const field *f, vec x)
{
    (void)f;
    return x;
}

INLINE vec lazy_sum(vec x, vec y)
{
    return x + y;
}

INLINE vec lazy_difference(const field *f, vec x, vec y)
{
    (void)f;
    return x - y;
}

INLINE vec scale(const field *f, vec x, twiddle w)
{
    const vec top = x >> 32;
    const vec low = multiply_unsigned(x, w.value) + multiply_signed(top, w.helper);
    const vec high = multiply_unsigned(x, w.value_top) + multiply_signed(top, w.helper_top);
    return low + multiply_unsigned(high, f->radix) + multiply_signed(high >> 32, f->radix_carry);
}

INLINE vec narrow(const field *f, vec x)
{
    (void)f;
    return x;
}

INLINE vec tame(const field *f, vec x)
{
    return fold_word(&f->words, x + f->bias);
}

INLINE vec add_bias(const field *f, vec x)
{
    return x + f->bias;
}

INLINE vec leave_biased(const field *f, vec x)
{
    return reduce_word(&f->words, x);
}

INLINE vec leave(const field *f, vec x)
{
    return leave_biased(f, add_bias(f, x));
}

INLINE vec leave_scaled(const field *f, vec x)
{
    return leave(f, x);
}

/* low + middle·2^half + high·2^(2·half) */
typedef struct {
    vec low, middle, high;
} partial;

INLINE partial add_product(const field *f, partial sum, vec x, vec y)
{
    const vec x0 = x & f->half_mask;
    const vec y0 = y & f->half_mask;
    const vec x1 = x >> f->half;
    const vec y1 = y >> f->half;
    return (partial){sum.low + multiply_unsigned(x0, y0),
                     sum.middle + multiply_unsigned(x0, y1) + multiply_unsigned(x1, y0),
                     sum.high + multiply_unsigned(x1, y1)};
}

/* For at most two products, so that the upper part of `middle` fits 32 bits with its sign. */
INLINE vec finish_sum(const field *f, partial sum)
{
    const vec middle = sum.middle + multiply_signed(sum.high >> f->half, f->square_carry);
    const vec carried = (sum.high & f->half_mask) + (middle >> f->half);
    return leave(f, sum.low + ((middle & f->half_mask) << f->half) +
                        multiply_signed(carried, f->square_carry));
}

INLINE vec product(const field *f, vec x, vec y)
{
    return finish_sum(f, add_product(f, (partial){.low = splat(0)}, x, y));
}

INLINE partial start_sum(const field *f, vec x, vec y, vec u, vec v, vec more)
{
    return add_product(f, add_product(f, (partial){.low = more}, x, y), u, v);
}

#endif
