/* A convolution as integers. */
#ifndef EILC_SCALING_FILTER_SCALES_H
#define EILC_SCALING_FILTER_SCALES_H

#include "scaling/filter_parts.h"
#include "scaling/scaled_learning.h"

/* The fewest limbs that are likely to keep the outputs within a few millionths of the error. */
unsigned filter_scales_limbs(arena *a, const draft *d, const filter_parts *parts, unsigned most);

scaled_learning filter_scales(arena *a, const draft *d, const filter_parts *parts, unsigned limbs);

#endif
