/* How errors pass from trial to trial. With Q the forgetting and the Q-filter,
 *
 *     ΔΘ⁺ = Q·((I − K̃·𝒢̃S)·ΔΘ + diag(units)·ω),    ΔY = 𝒢̃S·ΔΘ.
 *
 * Let g_j be the row that takes ω to one sample of ΔY, j trials later. */
#ifndef EILC_CERTIFICATE_ITERATION_H
#define EILC_CERTIFICATE_ITERATION_H

#include "learning/draft.h"

/* Upper bounds for every sample; infinite where none is known. */
typedef struct {
    double rms;  /* √Σ‖g_j‖²: for ω that is independent from trial to trial */
    double peak; /* Σ‖g_j‖: for any ω */
} gains;

typedef struct {
    double radius;
    bool stable;
    gains limited, unlimited; /* over the problem's trials, and over any number */
} iteration;

/* `response` is 𝒢̃S. */
iteration iteration_analyse(arena *a, const draft *d, mat rounded_gain, mat units, mat response);

#endif
