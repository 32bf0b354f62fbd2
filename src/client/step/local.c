#include "client/step/stepper.h"

#include <string.h>

static eilc_status begin(stepper *self, eilc_error *error)
{
    (void)self, (void)error;
    return EILC_OK;
}

static eilc_status step(stepper *self, const live_trial *trial, step_result *result,
                        eilc_error *error)
{
    (void)self, (void)error;
    const size_t m = trial->plan->shape.inputs;
    memcpy(result->input, trial->feedforward + trial->sample * m, m * sizeof *result->input);
    return EILC_OK;
}

stepper *local_stepper(arena *a)
{
    static const step_kind kind = {.prepare = step_do_nothing,
                                   .begin = begin,
                                   .step = step,
                                   .halt = step_do_nothing,
                                   .close = step_do_nothing};
    return arena_copy(a, &(stepper){&kind}, 1, sizeof(stepper));
}
