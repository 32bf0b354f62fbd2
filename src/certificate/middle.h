/* Away from a trial's ends the iteration is a convolution, so its response to one pulse in each
 * input tells what it does to every frequency. */
#ifndef EILC_CERTIFICATE_MIDDLE_H
#define EILC_CERTIFICATE_MIDDLE_H

#include "certificate/trial_map.h"

/* If some frequency grows there, sets Θ to a wave of the one that grows most, which swells and
 * fades over the whole trial. False, with Θ spoilt, if none does or Θ is not a signal. */
bool middle_growing_wave(arena *a, trial_map *map, double *theta);

#endif
