/* Polynomials in X^(N/n), for a power of two n <= N. The transform of one is its transform of size
 * n with each entry repeated N/n times, so work on a few slots needs no whole transform. */
#ifndef EILC_RING_SUBRING_H
#define EILC_RING_SUBRING_H

#include "ring/modulus.h"

/* Scalar transforms of size n, in place. The inverse divides by N, not by n. */
void subring_forward(const modulus *m, uint64_t *x, size_t n);
void subring_inverse(const modulus *m, uint64_t *x, size_t n);

/* The transform of Σ x[i]·X^(i·N/n), where x is the first n entries of `values`; in place. */
void subring_embed(const modulus *m, uint64_t *values, size_t n);

/* The least n whose subring has all multiples of `stride`, or N if that would save no time. */
size_t subring_size(size_t stride);

/* Replaces the start of a transform by the coefficients 0, stride, ... (count − 1)·stride of its
 * polynomial, and spoils the rest. */
void subring_extract(const modulus *m, uint64_t *values, size_t count, size_t stride);

/* out = in(X^exponent) modulo X^n + 1, for an odd exponent. The arrays must not overlap. */
void subring_automorphism(const modulus *m, uint64_t *out, const uint64_t *in, size_t n,
                          size_t exponent);

/* sum ±= X^shift·in modulo X^n + 1, for shift < n. The arrays must not overlap. */
void subring_add_shifted(const modulus *m, uint64_t *sum, const uint64_t *in, size_t n,
                         size_t shift, bool subtract);

#endif
