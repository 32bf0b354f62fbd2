/* What an encrypted product adds to its results, in multiples of their output units. */
#ifndef EILC_SCALING_GAIN_NOISE_H
#define EILC_SCALING_GAIN_NOISE_H

#include "scaling/quantise.h"

/* How much the products' noise in one direction may exceed its mean variance, in a sum along a row
 * of these tiles. */
double product_correlation(const tiling *t);

typedef struct {
    double norm;           /* the 2-norm of the gain on encoded inputs, its limbs recombined */
    double input, product; /* standard deviations in the worst direction, by their source */
    double grain;          /* the most that decryption's rounding adds to one result */
} gain_noise;

/* With `exact`, the inputs' share comes from its whole covariance, which suits few rows. */
gain_noise gain_noise_of(arena *a, const gain_request *request, const quantised *q, bool exact);

#endif
