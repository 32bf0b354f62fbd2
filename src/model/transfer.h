/* Transfer functions with one input and one output. A polynomial is a column of coefficients,
 * highest power first. Roots are rows of a real and an imaginary part, in conjugate pairs. */
#ifndef EILC_MODEL_TRANSFER_H
#define EILC_MODEL_TRANSFER_H

#include "model/realisation.h"

/* Without its leading zeros, so the zero polynomial has no rows. It shares p's memory. */
mat polynomial_trimmed(mat p);

/* The controller form of num/den. Both are trimmed, and num is not the longer. An entry may
 * overflow when den is made monic. */
realisation transfer_realise(arena *a, mat num, mat den);

/* The same for a function of z, but in powers of z − 1 if the poles crowd there, as they do when
 * sampling is fast. The states of the controller form would then be nearly equal. */
realisation transfer_realise_sampled(arena *a, mat num, mat den);

/* The same for a function of s, but as a chain of sections if its order is high, at which the
 * controller form loses its digits. */
realisation transfer_realise_continuous(arena *a, mat num, mat den);

/* x − centre, or (x − centre)² + spread: a form that keeps the digits of roots that are close. */
typedef struct {
    size_t degree;
    double centre, spread;
} factor;

typedef struct {
    factor *each;
    size_t count;
} factors;

/* Real roots are paired, the nearest first. If one is left over, it comes last. */
factors factors_of_roots(arena *a, mat roots);
mat factors_roots(arena *a, factors f);

/* A long chain in s or z is rearranged to keep its digits, which changes its states. */
typedef enum { CHAIN_AS_GIVEN, CHAIN_IN_S, CHAIN_IN_Z } chain_form;

/* A chain of sections of first and second order. There are no more zeros than poles. */
realisation transfer_of_roots(arena *a, mat zeros, mat poles, double gain, chain_form form);

#endif
