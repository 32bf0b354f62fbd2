/* λmax of a trial of any length, without forming 𝒢. */
#ifndef EILC_LEARNING_TOP_MODE_H
#define EILC_LEARNING_TOP_MODE_H

#include "learning/innovations.h"

/* The largest eigenvalue of 𝒢ᵀ·𝒢, for the A, B and C of `model`. */
double top_mode_find(arena *a, smoother_model model, size_t samples);

#endif
