/* A learning gain that is a matrix, as integers. */
#ifndef EILC_SCALING_MATRIX_SCALES_H
#define EILC_SCALING_MATRIX_SCALES_H

#include "scaling/feedback_scales.h"
#include "scaling/scaled_learning.h"

/* The tiles that the draft's packing gives a matrix of this many limbs. */
tiling matrix_tiles(const draft *d, unsigned limbs);

scaled_learning matrix_scales(arena *a, const draft *d, const scaled_feedback *feedback,
                              unsigned limbs);

#endif
