/* One sample's feedback through the cloud. */
#ifndef EILC_PLANT_STEP_H
#define EILC_PLANT_STEP_H

#include "plant/plan.h"

typedef struct {
    double *state;           /* refresh: z */
    double *control, *total; /* m: u_fb, and u_fb + v */
    int64_t *values;         /* a gain's inputs, or its rows */
} stepper;

/* Raises on failure. */
void step_allocate(arena *a, eilc_plant *plant);

/* Gets ready for sample 0, once the plant is synchronised. */
eilc_status step_begin(eilc_plant *plant, eilc_error *error);

/* With y in range: the m inputs of sample plant->sample, checked, and before any limit. */
eilc_status step_feedback(eilc_plant *plant, const double *y, double *input, eilc_error *error);

/* Sends a STEP, and decrypts the answer into `values` and `control`. */
eilc_status step_exchange(eilc_plant *plant, eilc_error *error);

eilc_status refresh_step(eilc_plant *plant, const double *y, eilc_error *error);
eilc_status integer_step(eilc_plant *plant, const double *y, eilc_error *error);

#endif
