/* The coordinates Θ of a design, and its first feedforward in them. */
#ifndef EILC_SETUP_COORDINATES_H
#define EILC_SETUP_COORDINATES_H

#include "learning/draft.h"

/* With the draft's learning gain: fills in Θ, and the plan's basis, offset and coefficients. */
void coordinates_choose(arena *a, draft *d);

#endif
