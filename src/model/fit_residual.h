/* What is left of a measured response once its model is taken off. */
#ifndef EILC_MODEL_FIT_RESIDUAL_H
#define EILC_MODEL_FIT_RESIDUAL_H

#include "model/fit_data.h"
#include "model/fitted_model.h"

/* `model` has a signal for each response, and `offsets` a number. */
fit_residual residual_of(arena *a, const fit_data *d, mat model, mat offsets);

#endif
