#ifndef EILC_RING_VECTOR_LANES_AVX2_H
#define EILC_RING_VECTOR_LANES_AVX2_H

/* Lets GCC interleave independent butterflies, as it does unasked for AArch64: a tenth quicker. */
#ifndef __clang__
#pragma GCC optimize("schedule-insns", "sched-pressure", "fp-contract=off")
#endif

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

INLINE real_vec round_down(real_vec x)
{
    return _mm256_round_pd(x, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
}

INLINE real_vec round_nearest(real_vec x)
{
    return _mm256_round_pd(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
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

/* splat_factor() and load_twiddle(), with the upper halves put in place by the loads alone. */
INLINE twiddle read_factor(const factor *w)
{
    const float *halves = (const float *)w;
    return (twiddle){splat(w->value), splat(w->helper), (vec)_mm256_broadcast_ss(halves + 1),
                     (vec)_mm256_broadcast_ss(halves + 3)};
}

INLINE twiddle read_twiddle(const uint64_t *from)
{
    return (twiddle){load(from), load(from + LANES), load((const char *)from + 4),
                     load((const char *)(from + LANES) + 4)};
}

INLINE void load_runs(vec *x, const uint64_t *memory)
{
    const __m128i *pairs = (const __m128i *)memory;
    UNROLLED
    for (size_t k = 0; k < 2; k++) {
        const __m256i even = _mm256_loadu2_m128i(pairs + 4 + k, pairs + k);
        const __m256i odd = _mm256_loadu2_m128i(pairs + 6 + k, pairs + 2 + k);
        x[2 * k] = (vec)_mm256_unpacklo_epi64(even, odd);
        x[2 * k + 1] = (vec)_mm256_unpackhi_epi64(even, odd);
    }
}

INLINE void store_runs(uint64_t *memory, const vec *x)
{
    const __m256i even = _mm256_unpacklo_epi64((__m256i)x[0], (__m256i)x[1]);
    const __m256i odd = _mm256_unpackhi_epi64((__m256i)x[0], (__m256i)x[1]);
    const __m256i next_even = _mm256_unpacklo_epi64((__m256i)x[2], (__m256i)x[3]);
    const __m256i next_odd = _mm256_unpackhi_epi64((__m256i)x[2], (__m256i)x[3]);
    store(memory, (vec)_mm256_inserti128_si256(even, _mm256_castsi256_si128(next_even), 1));
    store(memory + 4, (vec)_mm256_inserti128_si256(odd, _mm256_castsi256_si128(next_odd), 1));
    store(memory + 8, (vec)_mm256_permute2x128_si256(even, next_even, 0x31));
    store(memory + 12, (vec)_mm256_permute2x128_si256(odd, next_odd, 0x31));
}

#endif
