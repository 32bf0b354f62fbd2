/* Moves a finished design's results out of the arena in which it was worked out. */
#ifndef EILC_SETUP_KEEP_H
#define EILC_SETUP_KEEP_H

#include "scaling/feedback_scales.h"
#include "scaling/scaled_learning.h"
#include "setup/design.h"

/* Fills in the design from a complete draft, and moves what it points to out of `scratch`. */
void keep_design(arena *scratch, eilc_design *design, const draft *d,
                 const scaled_feedback *feedback, const scaled_learning *learning);

#endif
