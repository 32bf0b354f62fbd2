/* Slots, shifts and automorphisms of polynomials. Slots at multiples of SUBRING_SPACING lie in a
 * subring, whose transforms take a fifth of the time. */
#ifndef EILC_RING_SUBRING_H
#define EILC_RING_SUBRING_H

#include "ring/modulus.h"

/* SUBRING_SPACING if the subring has all multiples of `stride`, and else 1. */
size_t subring_spacing(size_t stride);

/* Replaces the start of a transform by the coefficients 0, stride, ... (count − 1)·stride of its
 * polynomial, and spoils the rest. */
void subring_slots(const modulus *m, uint64_t *values, size_t count, size_t stride);

/* out = in(X^exponent) modulo X^n + 1, for an odd exponent. The arrays must not overlap. */
void subring_automorphism(const modulus *m, uint64_t *out, const uint64_t *in, size_t n,
                          size_t exponent);

/* sum ±= X^shift·in modulo X^N + 1, for shift < N. The arrays must not overlap. */
void subring_add_shifted(const modulus *m, uint64_t *sum, const uint64_t *in, size_t shift,
                         bool subtract);

#endif
