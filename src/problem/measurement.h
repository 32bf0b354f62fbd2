/* The measured response that a problem's model was fitted to. All of it is in the user's units, but
 * for angles and delays, which are in samples. */
#ifndef EILC_PROBLEM_MEASUREMENT_H
#define EILC_PROBLEM_MEASUREMENT_H

#include "model/fit.h"

typedef struct measurement {
    measured_response data;
    fitted_model fit;
    mat added_delays;      /* for each input: plant.delay, which the data do not show */
    operating_point point; /* as the plant section gives it */
    realisation loop;      /* the controller, from [y; u; v] to u */
} measurement;

/* NULL for NULL. */
measurement *measurement_copy(arena *a, const measurement *m);

/* "plant.frf by a stable model of order 4 ...; the misfit is ..." */
const char *measurement_words(arena *a, const char *name, const measured_response *data,
                              const fitted_model *fit, double sample_time);

#endif
