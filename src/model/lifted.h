/* The lifted model 𝒢, from a trial's feedforward (mT values) to its outputs (pT). */
#ifndef EILC_MODEL_LIFTED_H
#define EILC_MODEL_LIFTED_H

#include "model/feedback_law.h"

mat lifted_matrix(arena *a, const closed_loop *loop, size_t samples);

/* 𝒢·V without forming 𝒢. */
mat lifted_apply(arena *a, const closed_loop *loop, mat v);

/* C·Aᵏ·inputs for k = 0 to count − 1, one above the other. */
mat lifted_impulse(arena *a, const closed_loop *loop, mat inputs, size_t count);

#endif
