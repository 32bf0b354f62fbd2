/* A state-space model of a measured response, with its order and its delays chosen from the data.
 */
#ifndef EILC_MODEL_FIT_H
#define EILC_MODEL_FIT_H

#include "model/fitted_model.h"
#include "model/measured_response.h"

/* There are at least FIT_LEAST_POINTS points, and not all are zero. The model is unstable only if
 * no stable one fits nearly as well. */
enum { FIT_LEAST_POINTS = 4 };
fitted_model fit_response(arena *a, const measured_response *measured);

#endif
