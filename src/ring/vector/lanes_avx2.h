#ifndef EILC_RING_VECTOR_LANES_AVX2_H
#define EILC_RING_VECTOR_LANES_AVX2_H

enum { LANES = 4 };

#include "ring/vector/lanes.h"

#include <immintrin.h>

INLINE vec multiply_unsigned(vec x, vec y)
{
    return (vec)_mm256_mul_epu32((__m256i)x, (__m256i)y);
}

INLINE vec multiply_signed(vec x, vec y)
{
    return (vec)_mm256_mul_epi32((__m256i)x, (__m256i)y);
}

/* x·y + z, rounded once. */
INLINE real_vec fused(real_vec x, real_vec y, real_vec z)
{
    return _mm256_fmadd_pd(x, y, z);
}

INLINE vec wrap_negative(vec x, vec p)
{
    return (vec)_mm256_blendv_pd((__m256d)x, (__m256d)(x + p), (__m256d)x);
}

INLINE vec add_where_greater(vec sum, vec more, vec x, vec y)
{
    return sum + (more & (vec)((signed_vec)x > (signed_vec)y));
}

INLINE bool any_top_bit(vec x)
{
    return _mm256_movemask_pd((__m256d)x) != 0;
}

INLINE void load_runs(vec *x, const uint64_t *memory)
{
    const __m128i *pairs = (const __m128i *)memory;
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        const __m256i even = _mm256_loadu2_m128i(pairs + 8 + k, pairs + k);
        const __m256i odd = _mm256_loadu2_m128i(pairs + 12 + k, pairs + 4 + k);
        x[2 * k] = (vec)_mm256_unpacklo_epi64(even, odd);
        x[2 * k + 1] = (vec)_mm256_unpackhi_epi64(even, odd);
    }
}

INLINE void store_runs(uint64_t *memory, const vec *x)
{
    UNROLLED
    for (size_t k = 0; k < 8; k += 4) {
        const __m256i even = _mm256_unpacklo_epi64((__m256i)x[k], (__m256i)x[k + 1]);
        const __m256i odd = _mm256_unpackhi_epi64((__m256i)x[k], (__m256i)x[k + 1]);
        const __m256i next_even = _mm256_unpacklo_epi64((__m256i)x[k + 2], (__m256i)x[k + 3]);
        const __m256i next_odd = _mm256_unpackhi_epi64((__m256i)x[k + 2], (__m256i)x[k + 3]);
        store(memory + k, (vec)_mm256_permute2x128_si256(even, next_even, 0x20));
        store(memory + 8 + k, (vec)_mm256_permute2x128_si256(odd, next_odd, 0x20));
        store(memory + 16 + k, (vec)_mm256_permute2x128_si256(even, next_even, 0x31));
        store(memory + 24 + k, (vec)_mm256_permute2x128_si256(odd, next_odd, 0x31));
    }
}

#endif
