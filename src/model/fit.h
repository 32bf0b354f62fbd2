/* A state-space model of a measured response, with its order and its delays chosen from the data.
 */
#ifndef EILC_MODEL_FIT_H
#define EILC_MODEL_FIT_H

#include "model/realisation.h"

typedef struct {
    size_t inputs, outputs;
    /* A row for each point. Response j·outputs + i is that of output i to input j: one column of an
     * impulse response, or two of a frequency response. */
    mat values;
    mat angles;      /* radians per sample, rising and above 0; no rows for an impulse response */
    bool continuous; /* a function of s, with a sample as the unit of time; else of z */
    bool direct;     /* the model may have feedthrough */
    double least_delay, most_delay; /* in samples */
} measured_response;

typedef struct {
    delayed_system system;
    double misfit; /* the RMS deviation, as a share of the peak, or of the magnitude nearby */
    bool stable;   /* integrators count as stable */
} fitted_model;

/* There are at least FIT_LEAST_POINTS points, and not all are zero. The model is unstable only if
 * no stable one fits nearly as well. */
enum { FIT_LEAST_POINTS = 4 };
fitted_model fit_response(arena *a, const measured_response *measured);

#endif
