/* The coordinates of the feedforward, and the learning law in them. */
#ifndef EILC_LEARNING_LEARNING_GAIN_H
#define EILC_LEARNING_LEARNING_GAIN_H

#include "learning/gain_map.h"
#include "learning/modes.h"

typedef struct {
    mat basis;     /* S, mT × n_Θ, with orthonormal columns; the identity in full coordinates */
    gain_map gain; /* K. A convolution has no basis. */
    size_t rank;   /* of 𝒢, above the cutoff */
    size_t dimension; /* of the space in which Θ moves */

    /* Where K·𝒢·S is diagonal and there is no Q-filter, its diagonal; else no rows. Without
     * forgetting, each trial takes this share off a mode's error. */
    mat rates;
} learning_gain;

/* As a matrix. */
learning_gain learning_gain_design(arena *a, const eilc_problem *problem, const modes *m);

#endif
