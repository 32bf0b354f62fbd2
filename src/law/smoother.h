/* Least squares with the lifted model 𝒢, in O(T): a Kalman filter's pass forwards, and its
 * adjoint's backwards. For the weight w that the gains were made with,
 *
 *     λ = (𝒢·𝒢ᵀ + w·I)⁻¹·(e + 𝒢·v),      u = 𝒢ᵀ·λ.
 *
 * With v = 0 that is the norm-optimal law. With e = 0 and a tiny w, u is v without its part in ker
 * 𝒢. */
#ifndef EILC_LAW_SMOOTHER_H
#define EILC_LAW_SMOOTHER_H

#include "base/apply.h"

typedef struct {
    mat A, B, C;
    /* p rows for each sample, of which the last serve all later ones: [S⁻¹, (A·P·Cᵀ·S⁻ᵀ)ᵀ], where
     * S·Sᵀ = C·P·Cᵀ + w·I is the innovations' covariance. */
    mat gains;
    /* No rows if time ends with the trial. Else it takes the filter's last state to the adjoint's.
     */
    mat tail;
} smoother_model;

bool smoother_valid(const smoother_model *model, size_t inputs, size_t outputs);

typedef struct {
    smoother_model model;
    banded forward, seen; /* A and C */
    mat drive;            /* Bᵀ */
    mat turned;           /* Aᵀ, if it is small */
    double *x, *next, *work;
    double *lambda; /* p for each sample */
} smoother;

smoother smoother_create(arena *a, const smoother_model *model, size_t most_samples);

/* `v` and `e` may be NULL, for zero, and `u` may be `v`. λ is left in s->lambda. */
void smoother_run(smoother *s, size_t samples, const double *v, const double *e, double *u);

/* Gives its matrices to another arena. */
void smoother_model_move(arena *from, arena *to, const smoother_model *model);

/* Below this a state has died away: for vector_flush(). */
#define SMOOTHER_LEAST 1e-250

#endif
