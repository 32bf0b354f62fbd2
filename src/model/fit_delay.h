/* Where a measured response begins, judged without any model. */
#ifndef EILC_MODEL_FIT_DELAY_H
#define EILC_MODEL_FIT_DELAY_H

#include "model/fit_data.h"

/* The first sample of one impulse response that stands out from the noise; or the record's length.
 */
size_t fit_onset(arena *a, const fit_data *d, size_t response);

/* A first guess at an input's delay, which may be somewhat too long. */
double fit_delay_guess(arena *a, const fit_data *d, size_t input);

#endif
