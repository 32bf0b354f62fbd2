/* How uncertain each point of a measured response is, judged without any model. */
#ifndef EILC_MODEL_FIT_WEIGHTS_H
#define EILC_MODEL_FIT_WEIGHTS_H

#include "model/fit_data.h"

/* Where the noise is above this share of a response, the data say little. */
#define MOSTLY_NOISE 0.25

/* Sets the sizes, the weights and the exact cost. */
void fit_weigh(arena *a, fit_data *d);

/* The standard deviation of white noise on a smooth signal; 0 if the signal is too short to tell.
 */
double sample_noise(arena *a, const double *h, size_t count);

#endif
