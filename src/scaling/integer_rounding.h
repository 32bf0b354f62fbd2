/* Integer feedback at given scales. */
#ifndef EILC_SCALING_INTEGER_ROUNDING_H
#define EILC_SCALING_INTEGER_ROUNDING_H

#include "scaling/feedback_scales.h"

/* Columns of the real value of one step of each signal. The first two are encoded as
 * round(x/unit)·boost, and the others as x/unit. */
typedef struct {
    mat output, fed_back;
    mat state; /* equal for states that F joins, so that F stays whole */
    mat control;
    double boost;
} integer_units;

/* Without `check`, its load leaves out whether a u_fb that is out of range could wrap back in. */
scaled_feedback integer_round(arena *a, const draft *d, const integer_units *units, bool check);

#endif
