/* How large each signal may get. */
#ifndef EILC_DESIGN_RANGES_H
#define EILC_DESIGN_RANGES_H

#include "design/draft.h"

/* Fills in the draft's ranges, first error and scale, from the model alone: the simulated machine
 * stands for a real one, of which a design knows nothing. */
void ranges_predict(arena *a, draft *d);

#endif
