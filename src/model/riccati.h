/* The discrete algebraic Riccati equation, X = AᵀXA − AᵀXB(R + BᵀXB)⁻¹BᵀXA + Q. */
#ifndef EILC_MODEL_RICCATI_H
#define EILC_MODEL_RICCATI_H

#include "model/matrix.h"

typedef struct {
    mat X;
    mat K; /* (R + BᵀXB)⁻¹BᵀXA: u = −Kx minimises Σ xᵀQx + uᵀRu */
} riccati_solution;

/* The solution for which A − BK is stable; false if none was found. Q and R are symmetric and
 * positive semidefinite, and A may be singular. With (Aᵀ, Cᵀ), Kᵀ is the Kalman predictor's gain.
 */
bool riccati_solve(arena *a, mat A, mat B, mat Q, mat R, riccati_solution *solution);

#endif
