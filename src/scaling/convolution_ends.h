/* The correction at a trial's ends: what a law differs by from its steady part. */
#ifndef EILC_SCALING_CONVOLUTION_ENDS_H
#define EILC_SCALING_CONVOLUTION_ENDS_H

#include "learning/draft.h"

/* It is patternsᵀ·rows, with orthonormal patterns, and normalised as in convolution_parts.h. */
typedef struct {
    size_t reach[END_GAINS], counts[END_GAINS]; /* the first counts[0] rows are GAIN_NEAR's */
    end_samples ends;
    mat patterns, rows;
    double norm; /* about its 2-norm */
} end_correction;

/* `sizes` is what the inputs are divided by. Whatever is below `tolerance` is left out. */
end_correction convolution_ends_find(arena *a, const draft *d, const convolution_layout *layout,
                                     mat sizes, double tolerance);

#endif
