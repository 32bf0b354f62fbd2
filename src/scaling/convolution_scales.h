/* A convolution as integers. */
#ifndef EILC_SCALING_CONVOLUTION_SCALES_H
#define EILC_SCALING_CONVOLUTION_SCALES_H

#include "scaling/convolution_parts.h"
#include "scaling/scaled_learning.h"

/* The fewest limbs that are likely to keep the outputs within a few millionths of the error. */
unsigned convolution_scales_limbs(const draft *d, const convolution_parts *parts, unsigned most);

scaled_learning convolution_scales(arena *a, const draft *d, const convolution_parts *parts,
                                   unsigned limbs);

#endif
