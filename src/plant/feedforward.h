/* What happens to Θ in the clear, at the plant and in its plaintext twin. Nothing here allocates.
 * V and `scratch` have mT values. */
#ifndef EILC_PLANT_FEEDFORWARD_H
#define EILC_PLANT_FEEDFORWARD_H

#include "plant/plan.h"

/* V = offset + S·Θ */
void feedforward_expand(const plan *p, const double *theta, double *v);

/* Θ ← forgetting·Sᵀ·lowpass(S·Θ) */
void feedforward_filter(const plan *p, double *theta, double *scratch);

bool feedforward_has_limits(const plan *p);

/* Θ += Sᵀ·(what the limits added to the input), so that Θ cannot wind up against a limit. */
void feedforward_unwind(const plan *p, const double *clipped, double *theta);

/* The value of input `channel` after the limits. */
double feedforward_clip(const plan *p, size_t channel, double value);

#endif
