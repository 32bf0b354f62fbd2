/* Primes just below 2^PRIME_BITS, for 50 or 51 bits, in double precision. A lazy value is a whole
 * number of either sign, and a fused multiply-add recovers what a product lost to rounding, so
 * every result is exact. No value is ever subnormal, so no time depends on one. Needs C's default
 * rounding, to nearest.
 *
 * scale() takes |x| < 2^52, which is ROOM·p, and gives at most p/2 + |x|/(8·ROOM); tame() gives
 * p/2. So in units of p, the largest results of each pass of quads.h, and inputs to its scale(),
 * are
 *
 *                 forward                                   inverse
 *     50 bits     2.1, 3.3, 1.8, 2.9, 1.8, 2.9; input 3.9   1.15; input 2.3, or 4.6 to
 * scale_large() 51 bits     1.7; input 1.7                            0.63; input below 2 */
#ifndef EILC_RING_VECTOR_ARITHMETIC_DOUBLE_H
#define EILC_RING_VECTOR_ARITHMETIC_DOUBLE_H

#include "ring/vector/words.h"

#include <string.h>

enum { ROOM = 1 << (52 - PRIME_BITS) };

typedef struct {
    reducer words;
    real_vec minus_p, reciprocal, minus_bias_by_p;
} field;

INLINE real_vec splat_real(double x)
{
    return x - (real_vec){0};
}

/* Adding this to |x| < 2^51 rounds x to a whole number, and leaves it in the low bits. */
#define ROUNDER splat_real(0x1.8p52)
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
    return fused(fused(u, v, ROUNDER) - ROUNDER, f->minus_p, x);
}

INLINE vec scale(const field *f, vec lazy, twiddle w)
{
    const real_vec x = (real_vec)lazy;
    const real_vec high = x * (real_vec)w.value;
    const real_vec low = fused(x, (real_vec)w.value, -high);
    return (vec)(remove_multiple(f, high, x, (real_vec)w.helper) + low);
}

/* scale() for |x| < 8p, which gives at most 0.75p + |x|/32. */
INLINE vec scale_large(const field *f, vec lazy, twiddle w)
{
    const real_vec x = (real_vec)lazy;
    const real_vec high = x * (real_vec)w.value;
    const real_vec low = fused(x, (real_vec)w.value, -high);
    return (vec)(fused(round_nearest(x * (real_vec)w.helper), f->minus_p, high) + low);
}

INLINE vec tame(const field *f, vec x)
{
    return (vec)remove_multiple(f, (real_vec)x, (real_vec)x, f->reciprocal);
}

INLINE vec leave_scaled(const field *f, vec x)
{
    return wrap_negative((vec)((real_vec)x + ROUNDER) - (vec)ROUNDER, f->words.p);
}

/* For |x| <= 2^52. The bias puts a residue in the low bits of the mantissa. */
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

/* At most 0.63p. */
INLINE vec lazy_product(const field *f, vec residue, vec other)
{
    const real_vec x = (real_vec)enter(residue);
    const real_vec y = (real_vec)enter(other);
    const real_vec high = x * y;
    return (vec)(remove_multiple(f, high, high, f->reciprocal) + fused(x, y, -high));
}

INLINE vec product(const field *f, vec x, vec y)
{
    return leave_scaled(f, lazy_product(f, x, y));
}

typedef vec partial;

INLINE partial start_sum(const field *f, vec x, vec y, vec u, vec v, vec more)
{
    /* Less p where the room is short, so that the sum stays within 2^52 of the bias. */
    const vec biased = ROOM < 4 ? lazy_sum(more | (vec)BIAS, (vec)f->minus_p) : more | (vec)BIAS;
    return lazy_sum(lazy_sum(lazy_product(f, x, y), biased), lazy_product(f, u, v));
}

INLINE vec finish_sum(const field *f, partial x)
{
    return leave_biased(f, x);
}

#endif
