/* The bound on the output's deviation from the plaintext twin.
 * docs/internals/error-bound.md proves it. */
#ifndef EILC_CERTIFICATE_BOUND_H
#define EILC_CERTIFICATE_BOUND_H

#include "certificate/drift.h"
#include "certificate/iteration.h"
#include "scaling/feedback_scales.h"
#include "scaling/scaled_learning.h"

typedef struct {
    double feedback_radius;
    bool feedback_stable;
    iteration iteration;
    double limited, unlimited; /* the bounds */
    double last;               /* that of the last trial alone */
    double likely;             /* an estimate of what a run will measure */
    simulated_behaviour twin;
} analysis;

typedef struct {
    analysis model;
    analysis machine;          /* the problem's simulation; the model's again if it has none */
    double limited, unlimited; /* the worse of the two */
    bool simulated;            /* the problem has a simulation that differs from the model */
} assessment;

/* Whether a feedback loop with this spectral radius stays put for one trial. */
bool feedback_holds(double radius, size_t samples);

/* `known`, unless NULL, is the iteration of an earlier analysis with the same gains and plant. */
analysis bound_analyse(arena *a, const draft *d, const scaled_feedback *feedback,
                       const scaled_learning *learning, const simulation_settings *simulated,
                       const iteration *known);

/* Likewise a bound on the 2-norm of an honest update's error, in output units, but for a chance of
 * 2^−41. */
double bound_update_noise(const draft *d, const scaled_learning *learning);

#endif
