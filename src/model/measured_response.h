/* An impulse response or a frequency response, as it was measured. */
#ifndef EILC_MODEL_MEASURED_RESPONSE_H
#define EILC_MODEL_MEASURED_RESPONSE_H

#include "base/matrix.h"

typedef struct {
    size_t inputs, outputs;
    /* A row for each point. Response j·outputs + i is that of output i to input j: one column of an
     * impulse response, or two of a frequency response. */
    mat values;
    mat before; /* rows of an impulse response's record that precede the pulse; there may be none */
    mat angles; /* radians per sample, rising and above 0; no rows for an impulse response */
    bool continuous; /* a function of s, with a sample as the unit of time; else of z */
    bool direct;     /* the model may have feedthrough */
    double least_delay, most_delay; /* in samples */
} measured_response;

#endif
