/* The choice of limbs for the learning gain, by the same analysis that certifies them. */
#ifndef EILC_SETUP_LEARNING_SCALES_H
#define EILC_SETUP_LEARNING_SCALES_H

#include "certificate/bound.h"

/* The assessment is filled in only if the result's load is at most 1. */
scaled_learning learning_scales(arena *a, const draft *d, const scaled_feedback *feedback,
                                assessment *out);

#endif
