/* Primes just below 2^PRIME_BITS, for 50 or 51 bits, in double precision. A lazy value is a whole
 * number of either sign, and a fused multiply-add recovers what a product lost to rounding, so
 * every result is exact. No value is ever subnormal, so no time depends on one. Needs C's default
 * rounding, to nearest.
 *
 * scale() takes |x| < 2^53 and gives less than p; for |x| <= 2^52, at most (5/8 + |x|/2^55)·p.
 * tame() gives 0.51p. So in units of p, the results of the passes of quads.h reach at most
 *
 *                 forward                         inverse
 *     50 bits     2.7, 4.1, 2.4, 3.8, 2.2, 3.6    1.5, and a sum of four stays below 2^53
 *     51 bits     1.97 each                       1, likewise */
#ifndef EILC_RING_VECTOR_ARITHMETIC_DOUBLE_H
#define EILC_RING_VECTOR_ARITHMETIC_DOUBLE_H

#include "ring/vector/words.h"

#include <string.h>

enum { CRAMPED = PRIME_BITS > 50 };

typedef struct {
    reducer words;
    real_vec minus_p, reciprocal, minus_bias_by_p;
} field;

INLINE real_vec splat_real(double x)
{
    return x - (real_vec){0};
}

/* Adding the first to a whole |x| < 2^51, or the second to 0 <= x < 2^52, leaves x in the low bits.
 */
#define SIGNED_BIAS splat_real(0x1.8p52)
#define BIAS splat_real(0x1p52)

INLINE field field_of(const modulus *m)
{
    const double p = (double)(int64_t)m->p;
    return (field){reducer_of(m), splat_real(-p), splat_real(1 / p), -BIAS * (1 / p)};
}

/* w, centred, and w / p. */
static factor encode_factor(const modulus *m, uint64_t w)
{
    const double centred = (double)mod_centre(w, m->p);
    const double parts[] = {centred, centred / (double)m->p};
    factor encoded;
    memcpy(&encoded, parts, sizeof encoded);
    return encoded;
}

/* For 0 <= x < 2^52. */
INLINE vec enter(vec x)
{
    return (vec)((real_vec)(x | (vec)BIAS) - BIAS);
}

/* In one operation, where x + 5p, which lies between 2^52 and 2^53, is not too large to multiply.
 */
INLINE vec enter_factor(const field *f, vec x)
{
    return CRAMPED ? enter(x) : x + (vec)(-5 * f->minus_p);
}

INLINE vec lazy_sum(vec x, vec y)
{
    return (vec)((real_vec)x + (real_vec)y);
}

INLINE vec lazy_difference(const field *f, vec x, vec y)
{
    (void)f;
    return (vec)((real_vec)x - (real_vec)y);
}

/* x less p times the whole number nearest to u·v. */
INLINE real_vec remove_multiple(const field *f, real_vec x, real_vec u, real_vec v)
{
    return fused(round_nearest(u * v), f->minus_p, x);
}

INLINE vec scale(const field *f, vec lazy, twiddle w)
{
    const real_vec x = (real_vec)lazy;
    const real_vec high = x * (real_vec)w.value;
    const real_vec low = fused(x, (real_vec)w.value, -high);
    return (vec)(remove_multiple(f, high, x, (real_vec)w.helper) + low);
}

INLINE vec narrow(const field *f, vec x)
{
    (void)f;
    return x;
}

INLINE vec tame(const field *f, vec x)
{
    return (vec)remove_multiple(f, (real_vec)x, (real_vec)x, f->reciprocal);
}

INLINE vec leave_scaled(const field *f, vec x)
{
    return wrap_negative((vec)((real_vec)x + SIGNED_BIAS) - (vec)SIGNED_BIAS, f->words.p);
}

/* For −4p < x <= 2^52. */
INLINE vec add_bias(const field *f, vec x)
{
    (void)f;
    return (vec)((real_vec)x + BIAS);
}

/* The quotient is exact: 1/p = 2^-k·(1 + c/2^k + ...) for p = 2^k − c, which a double holds to 64
 * bits, and below 4 doubles lie no further apart than 1/p. */
INLINE vec leave_biased(const field *f, vec x)
{
    const real_vec quotient = round_down(fused((real_vec)x, f->reciprocal, f->minus_bias_by_p));
    return (vec)fused(quotient, f->minus_p, (real_vec)x) ^ (vec)BIAS;
}

INLINE vec leave(const field *f, vec x)
{
    return leave_biased(f, add_bias(f, x));
}

/* At most 0.76p, or 1.01p if y is near 5p. */
INLINE vec lazy_product(const field *f, vec residue, vec lazy)
{
    const real_vec x = (real_vec)enter(residue);
    const real_vec y = (real_vec)lazy;
    const real_vec high = x * y;
    return (vec)(remove_multiple(f, high, high, f->reciprocal) + fused(x, y, -high));
}

INLINE vec product(const field *f, vec x, vec y)
{
    return leave_scaled(f, lazy_product(f, x, enter(y)));
}

typedef vec partial;

INLINE partial start_sum(const field *f, vec x, vec y, vec u, vec v, vec more)
{
    /* Less p if cramped, so that the sum stays below 2^52. */
    const vec biased = CRAMPED ? lazy_sum(more | (vec)BIAS, (vec)f->minus_p) : more | (vec)BIAS;
    return lazy_sum(lazy_sum(lazy_product(f, x, enter_factor(f, y)), biased),
                    lazy_product(f, u, enter_factor(f, v)));
}

INLINE vec finish_sum(const field *f, partial x)
{
    return leave_biased(f, x);
}

#endif
