/* How large each signal may get. */
#ifndef EILC_SCALING_RANGES_H
#define EILC_SCALING_RANGES_H

#include "scaling/feedback_scales.h"

/* Fills in the draft's ranges, first error and scale, from the model alone: the simulated machine
 * stands for a real one, of which a design knows nothing. */
void ranges_predict(arena *a, draft *d);

/* Widens each range of [u_fb; z] that a step's own errors could fill. False if none needs it. */
bool ranges_make_room(arena *a, draft *d, const step_errors *errors);

#endif
