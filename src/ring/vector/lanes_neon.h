#ifndef EILC_RING_VECTOR_LANES_NEON_H
#define EILC_RING_VECTOR_LANES_NEON_H

enum { LANES = 2 };

#include "ring/vector/lanes.h"

#include <arm_neon.h>

INLINE vec multiply_unsigned(vec x, vec y)
{
    return (vec)vmull_u32(vmovn_u64((uint64x2_t)x), vmovn_u64((uint64x2_t)y));
}

INLINE vec multiply_signed(vec x, vec y)
{
    return (vec)vmull_s32(vmovn_s64((int64x2_t)x), vmovn_s64((int64x2_t)y));
}

/* x·y + z, rounded once. */
INLINE real_vec fused(real_vec x, real_vec y, real_vec z)
{
    return (real_vec)vfmaq_f64((float64x2_t)z, (float64x2_t)x, (float64x2_t)y);
}

INLINE real_vec round_down(real_vec x)
{
    return (real_vec)vrndmq_f64((float64x2_t)x);
}

INLINE real_vec round_nearest(real_vec x)
{
    return (real_vec)vrndnq_f64((float64x2_t)x);
}

INLINE vec wrap_negative(vec x, vec p)
{
    return x + (p & (vec)((signed_vec)x >> 63));
}

INLINE vec add_where_greater(vec sum, vec more, vec x, vec y)
{
    return sum + (more & (vec)(x > y));
}

INLINE bool any_top_bit(vec x)
{
    return (x[0] | x[1]) >> 63 != 0;
}

INLINE twiddle read_factor(const factor *w)
{
    return splat_factor(*w);
}

INLINE twiddle read_twiddle(const uint64_t *from)
{
    return load_twiddle(from);
}

INLINE void load_runs(vec *x, const uint64_t *memory)
{
    UNROLLED
    for (size_t k = 0; k < 4; k += 2) {
        const uint64x2_t first = (uint64x2_t)load(memory + k);
        const uint64x2_t second = (uint64x2_t)load(memory + 4 + k);
        x[k] = (vec)vzip1q_u64(first, second);
        x[k + 1] = (vec)vzip2q_u64(first, second);
    }
}

INLINE void store_runs(uint64_t *memory, const vec *x)
{
    UNROLLED
    for (size_t k = 0; k < 4; k += 2) {
        store(memory + k, (vec)vzip1q_u64((uint64x2_t)x[k], (uint64x2_t)x[k + 1]));
        store(memory + 4 + k, (vec)vzip2q_u64((uint64x2_t)x[k], (uint64x2_t)x[k + 1]));
    }
}

#endif
