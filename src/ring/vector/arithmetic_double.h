/* Primes below 2^50, in double precision. A lazy value is a whole number of either sign, and a
 * fused multiply-add recovers what a product lost to rounding, so every result is exact. No value
 * is ever subnormal, so no time depends on one. Needs C's default rounding, to nearest.
 *
 * scale() takes |x| < 4p and gives at most p/2 + |x|/32. So six forward layers may follow a residue
 * (the sixth reads at most 3.83p), and inverse passes, fed less than p, form nothing above 4p. */
#ifndef EILC_RING_VECTOR_ARITHMETIC_DOUBLE_H
#define EILC_RING_VECTOR_ARITHMETIC_DOUBLE_H

#include "ring/vector/words.h"

#include <string.h>

typedef struct {
    reducer words;
    real_vec minus_p, reciprocal;
} field;

INLINE real_vec splat_real(double x)
{
    return x - (real_vec){0};
}

/* Adding this to |x| < 2^51 rounds x to a whole number, and leaves it in the low bits. */
#define ROUNDER splat_real(0x1.8p52)

INLINE field field_of(const modulus *m)
{
    const double p = (double)(int64_t)m->p;
    return (field){reducer_of(m), splat_real(-p), splat_real(1 / p)};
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

INLINE vec enter(vec x)
{
    return (vec)((real_vec)(x + (vec)ROUNDER) - ROUNDER);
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
    return wrap_negative((vec)((real_vec)x + ROUNDER) - (vec)ROUNDER, f->words.p);
}

INLINE vec leave(const field *f, vec x)
{
    return leave_scaled(f, tame(f, x));
}

/* At most 0.7p. */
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

INLINE vec two_products(const field *f, vec x, vec y, vec u, vec v, vec more)
{
    return leave(f, lazy_sum(lazy_sum(lazy_product(f, x, y), enter(more)), lazy_product(f, u, v)));
}

#endif
