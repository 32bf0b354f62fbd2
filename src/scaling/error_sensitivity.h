/* How errors in the controller reach the output, within one trial. */
#ifndef EILC_SCALING_ERROR_SENSITIVITY_H
#define EILC_SCALING_ERROR_SENSITIVITY_H

#include "scaling/feedback_scales.h"

typedef struct {
    double output; /* the most in one sample of one output; a standard deviation, for noise */
    double trial;  /* likewise for the 2-norm of the whole trial, each output over its unit */
} effect;

typedef struct {
    effect fresh, persistent, rounding, misfit;
} error_sensitivity;

/* The outputs' response to an error in each entry of [u_fb; z⁺], one sample under another. */
mat error_sensitivity_response(arena *a, const closed_loop *loop, size_t samples);

/* `units` has a row for each output. Without `whole_trial`, the noises' `trial` is left out. */
error_sensitivity error_sensitivity_of(arena *a, mat response, const step_errors *errors, mat units,
                                       bool whole_trial);

#endif
