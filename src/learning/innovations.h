/* The Kalman gains of law/smoother.h, by Chandrasekhar's recursion in square-root form. The filter
 * starts from a known state, so its covariance grows by Y·Yᵀ at each sample, where Y has as many
 * columns as B. Y and the gains follow by rotations alone, in O(n²·m) a sample. */
#ifndef EILC_LEARNING_INNOVATIONS_H
#define EILC_LEARNING_INNOVATIONS_H

#include "law/smoother.h"

/* Each takes the A, B and C of `model`, and the weight w. */

/* For a trial of up to this many samples. */
smoother_model innovations_finite(arena *a, smoother_model model, double weight, size_t samples);

/* For time without beginning or end, where the smoother is a convolution. The gains are as near
 * their limit as a few seconds bring them, and no less near than after 2·samples. */
smoother_model innovations_steady(arena *a, smoother_model model, double weight, size_t samples);

/* Gains with which the smoother gives step·𝒢ᵀ·e. */
smoother_model innovations_none(arena *a, smoother_model model, double step);

/* Row k: Σ σ²/(σ² + w) over the singular values of 𝒢 for a trial of k + 1 samples. */
mat innovations_ranks(arena *a, smoother_model model, double weight, size_t samples);

#endif
