/* What happens to Θ in the clear, at the client and in its plaintext twin. Only the first function
 * allocates. V has mT values. */
#ifndef EILC_LAW_FEEDFORWARD_H
#define EILC_LAW_FEEDFORWARD_H

#include "law/plan.h"

typedef struct {
    const plan *plan;
    double *scratch; /* mT */
    smoother projection;
} feedforward_work;

feedforward_work feedforward_work_create(arena *a, const plan *p);

/* V = offset + S·Θ */
void feedforward_expand(const plan *p, const double *theta, double *v);

/* For a convolution, takes out of v its part in ker 𝒢, which S·Sᵀ does for a matrix. */
void feedforward_project(feedforward_work *w, double *v);

/* Leaves in v only its part in ker 𝒢. For a convolution. */
void feedforward_null_part(feedforward_work *w, double *v);

/* Θ ← forgetting·Sᵀ·lowpass(S·Θ) */
void feedforward_filter(feedforward_work *w, double *theta);

/* Adds `change`, which is spoiled, to Θ, and then filters. */
void feedforward_advance(feedforward_work *w, double *theta, double *change);

/* change += Sᵀ·(what the limits added to the input), so that Θ cannot wind up against a limit. */
void feedforward_unwind(const plan *p, const double *clipped, double *change);

/* The value of input `channel` after the limits. */
double feedforward_clip(const plan *p, size_t channel, double value);

#endif
