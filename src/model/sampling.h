#ifndef EILC_MODEL_SAMPLING_H
#define EILC_MODEL_SAMPLING_H

#include "model/realisation.h"

/* How many past inputs the system must remember. */
size_t delay_states(const delayed_system *system);

/* The system at rest, with a zero-order hold if it is continuous. The states are the core's, then
 * each input's past values, the newest first. The core has no feedthrough from a tap that is on
 * time. False if the result overflows. */
bool sample_with_delays(arena *a, const delayed_system *system, double period,
                        state_space *sampled);

/* By Tustin's rule, s = (2/period)·(z − 1)/(z + 1). False if there is a pole at s = 2/period. */
bool sample_bilinear(arena *a, realisation continuous, double period, realisation *sampled);

#endif
