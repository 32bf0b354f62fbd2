/* What a trial does to an error at each frequency, if the machine is the measured data and not the
 * model that was fitted to them: the spectral radius of I − L·G, without the Q-filter, at the
 * worst that the noise in the data allows. */
#ifndef EILC_CERTIFICATE_DATA_FACTORS_H
#define EILC_CERTIFICATE_DATA_FACTORS_H

#include "base/matrix.h"

struct draft;

typedef struct {
    mat angles, factors; /* columns, rising up to half the sample rate */
    mat paces; /* the spectral radius of L·G on the model: how fast the quickest direction learns */
    /* The first so many are measured. Above them the factor is the worst that any phase gives, if
     * the loop's gain is no higher than in the last octave of the data, or than the model's. */
    size_t measured;
} data_factors;

/* The problem has a measurement, and the draft its exact gain. */
data_factors data_factors_of(arena *a, const struct draft *d);

#endif
