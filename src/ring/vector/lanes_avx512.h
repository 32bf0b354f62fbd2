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

/* Deals the 128-bit quarters of x[k] and x[k + distance]: the even ones to the first. */
INLINE void deal_quarters(vec *x, size_t distance)
{
    UNROLLED
    for (size_t k = 0; k < 8; k++) {
        if ((k & distance) == 0) {
            const __m512i first = (__m512i)x[k];
            const __m512i second = (__m512i)x[k + distance];
            x[k] = (vec)_mm512_shuffle_i64x2(first, second, 0x88);
            x[k + distance] = (vec)_mm512_shuffle_i64x2(first, second, 0xdd);
        }
    }
}

INLINE void transpose(vec *out, const vec *in)
{
    UNROLLED
    for (size_t k = 0; k < 8; k += 2) {
        out[k] = (vec)_mm512_unpacklo_epi64((__m512i)in[k], (__m512i)in[k + 1]);
        out[k + 1] = (vec)_mm512_unpackhi_epi64((__m512i)in[k], (__m512i)in[k + 1]);
    }
    deal_quarters(out, 2);
    deal_quarters(out, 4);
}

INLINE void load_runs(vec *x, const uint64_t *memory)
{
    vec rows[8];
    UNROLLED
    for (size_t k = 0; k < 8; k++) {
        rows[k] = load(memory + 8 * k);
    }
    transpose(x, rows);
}

INLINE void store_runs(uint64_t *memory, const vec *x)
{
    vec rows[8];
    transpose(rows, x);
    UNROLLED
    for (size_t k = 0; k < 8; k++) {
        store(memory + 8 * k, rows[k]);
    }
}

#endif
