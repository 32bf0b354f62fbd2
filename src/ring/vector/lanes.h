/* The vector kernels are written once and compiled for each instruction set. A source file includes
 *
 *     lanes_*.h          an instruction set: LANES, and the few operations that C lacks
 *     arithmetic_*.h     a way to multiply modulo p
 *     transform_by_*.h   a way to order the layers of a transform
 *     table.h            the kernels, built on those three
 *
 * Between passes, values are lazy: congruent to the residue, in a form and range that the
 * arithmetic chooses. It supplies
 *
 *     enter, leave, leave_scaled      from a residue, and back; the last for a result of scale()
 *     lazy_sum, lazy_difference
 *     scale                           times a twiddle from encode_factor()
 *     narrow, tame                    reductions: one in every butterfly, the other now and then
 *     product                         x·y, from residues to a residue
 *     start_sum, finish_sum           x·y + u·v + more, likewise, by way of a `partial`
 *
 * and for a transform by four, what quads.h asks for.
 *
 * This file is the part that all lanes_*.h share. */
#ifndef EILC_RING_VECTOR_LANES_H
#define EILC_RING_VECTOR_LANES_H

#include "ring/modulus.h"

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 20")

typedef uint64_t vec __attribute__((vector_size(8 * LANES)));
typedef int64_t signed_vec __attribute__((vector_size(8 * LANES)));
typedef double real_vec __attribute__((vector_size(8 * LANES)));
typedef uint64_t loose_vec __attribute__((vector_size(8 * LANES), aligned(1), may_alias));

/* A `factor` in each lane, and for multiply_unsigned() and its like, the upper halves of both. */
typedef struct {
    vec value, helper;
    vec value_top, helper_top;
} twiddle;

INLINE vec load(const void *from)
{
    return *(const loose_vec *)from;
}

INLINE void store(void *to, vec x)
{
    *(loose_vec *)to = x;
}

INLINE vec splat(uint64_t x)
{
    return (vec){0} + x;
}

INLINE twiddle twiddle_of(vec value, vec helper)
{
    return (twiddle){value, helper, value >> 32, helper >> 32};
}

INLINE twiddle splat_factor(factor w)
{
    return twiddle_of(splat(w.value), splat(w.helper));
}

/* From a vector of values, followed by one of helpers. */
INLINE twiddle load_twiddle(const uint64_t *from)
{
    return twiddle_of(load(from), load(from + LANES));
}

/* The products of the low 32 bits of each lane. */
INLINE vec multiply_unsigned(vec x, vec y);
INLINE vec multiply_signed(vec x, vec y);

/* From [−p, p), in two's complement, to [0, p). */
INLINE vec wrap_negative(vec x, vec p);

/* sum + more in the lanes where x > y, and else sum. Both x and y are below 2^63. */
INLINE vec add_where_greater(vec sum, vec more, vec x, vec y);

INLINE bool any_top_bit(vec x);

#endif
