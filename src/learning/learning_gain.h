/* The coordinates of the feedforward, and the learning law as a matrix in them. */
#ifndef EILC_LEARNING_LEARNING_GAIN_H
#define EILC_LEARNING_LEARNING_GAIN_H

#include "learning/modes.h"

typedef struct {
    mat basis; /* S, mT × n_Θ, with orthonormal columns; the identity in full coordinates */
    mat gain;  /* K, n_Θ × pT */

    /* Where K·𝒢·S is diagonal and there is no Q-filter, its diagonal; else no rows. Without
     * forgetting, each trial takes this share off a mode's error. */
    mat rates;
} learning_gain;

learning_gain learning_gain_design(arena *a, const eilc_problem *problem, const modes *m);

#endif
