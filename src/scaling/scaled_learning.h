/* The learning gain as integers, with the noise and rounding of its products. */
#ifndef EILC_SCALING_SCALED_LEARNING_H
#define EILC_SCALING_SCALED_LEARNING_H

#include "learning/gain_map.h"
#include "scaling/gain_noise.h"

typedef struct {
    tiling tiles[GAIN_COUNT]; /* the feedback's places are empty */
    mat entries[GAIN_COUNT];  /* may have fewer rows than the tiles: see setup/padding.h */
    codec codec;
    double load; /* as in `quantised`. Above 1, what follows is not set. */

    gain_map rounded;
    gain_noise noise;
    double misfit; /* the most that its rounding adds in one update, as a 2-norm in output units */
    double slack;  /* the most that `rounded` may be off in one result, in output units */

    /* All zero for a matrix. */
    convolution_layout convolution;
    size_t reach[END_GAINS];
    codec ends[END_GAINS];
    mat patterns;
} scaled_learning;

#endif
