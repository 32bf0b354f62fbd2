#ifndef EILC_MODEL_SAMPLING_H
#define EILC_MODEL_SAMPLING_H

#include "model/system.h"

/* Samples dx/dt = A x + B u, with u held for `period`, in the same coordinates. False if the result
 * overflows. */
bool zero_order_hold(arena *a, state_space continuous, double period, state_space *sampled);

#endif
