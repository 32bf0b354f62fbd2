#ifndef EILC_RING_VECTOR_LANES_AVX512_H
#define EILC_RING_VECTOR_LANES_AVX512_H

enum { LANES = 8 };

#include "ring/vector/lanes.h"

#include <immintrin.h>

INLINE vec multiply_unsigned(vec x, vec y)
{
    return (vec)_mm512_mul_epu32((__m512i)x, (__m512i)y);
}

INLINE vec multiply_signed(vec x, vec y)
{
    return (vec)_mm512_mul_epi32((__m512i)x, (__m512i)y);
}

/* sum plus the low or the high 52 bits of the product of the low 52 bits of x and y. */
INLINE vec add_low_product(vec sum, vec x, vec y)
{
    return (vec)_mm512_madd52lo_epu64((__m512i)sum, (__m512i)x, (__m512i)y);
}

INLINE vec add_high_product(vec sum, vec x, vec y)
{
    return (vec)_mm512_madd52hi_epu64((__m512i)sum, (__m512i)x, (__m512i)y);
}

INLINE vec minimum(vec x, vec y)
{
    return (vec)_mm512_min_epu64((__m512i)x, (__m512i)y);
}

INLINE vec wrap_negative(vec x, vec p)
{
    return minimum(x, x + p);
}

INLINE vec add_where_greater(vec sum, vec more, vec x, vec y)
{
    return (vec)_mm512_mask_add_epi64((__m512i)sum, _mm512_cmpgt_epi64_mask((__m512i)x, (__m512i)y),
                                      (__m512i)sum, (__m512i)more);
}

INLINE bool any_top_bit(vec x)
{
    return _mm512_cmpgt_epi64_mask(_mm512_setzero_si512(), (__m512i)x) != 0;
}

/* Each takes the lanes that its indices name, among the sixteen of both. */
INLINE void regroup(vec *x, vec *y, vec for_x, vec for_y)
{
    const __m512i first = (__m512i)*x;
    const __m512i second = (__m512i)*y;
    *x = (vec)_mm512_permutex2var_epi64(first, (__m512i)for_x, second);
    *y = (vec)_mm512_permutex2var_epi64(first, (__m512i)for_y, second);
}

/* The even lanes to x, and the odd ones to y. */
INLINE void unzip(vec *x, vec *y)
{
    regroup(x, y, (vec){0, 2, 4, 6, 8, 10, 12, 14}, (vec){1, 3, 5, 7, 9, 11, 13, 15});
}

/* The even pieces of 4, 2 or 1 lanes to x, and the odd ones to y. Single lanes stay in their
 * quarter. These are cheaper than regroup(), which on Zen 4 competes with the multiplier. */
INLINE void deal(vec *x, vec *y, size_t piece)
{
    const __m512i first = (__m512i)*x;
    const __m512i second = (__m512i)*y;
    *x = (vec)(piece == 4   ? _mm512_shuffle_i64x2(first, second, 0x44)
               : piece == 2 ? _mm512_shuffle_i64x2(first, second, 0x88)
                            : _mm512_unpacklo_epi64(first, second));
    *y = (vec)(piece == 4   ? _mm512_shuffle_i64x2(first, second, 0xee)
               : piece == 2 ? _mm512_shuffle_i64x2(first, second, 0xdd)
                            : _mm512_unpackhi_epi64(first, second));
}

/* Steps 0, 1 and 2 make values face each other that lay 4, 2 and 1 apart, the earlier in x. Step 3
 * puts all back. */
INLINE void forward_trade(vec *x, vec *y, size_t step)
{
    if (step < 3) {
        deal(x, y, (size_t)4 >> step);
    } else {
        regroup(x, y, (vec){0, 8, 1, 9, 4, 12, 5, 13}, (vec){2, 10, 3, 11, 6, 14, 7, 15});
    }
}

/* The same for values 1, 2 and 4 apart. */
INLINE void inverse_trade(vec *x, vec *y, size_t step)
{
    if (step == 0) {
        unzip(x, y);
    } else {
        deal(x, y, step == 1 ? 1 : 2);
    }
}

#endif
