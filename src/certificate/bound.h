/* The bound on the output's deviation from the plaintext twin. docs/error-bound.md proves it. */
#ifndef EILC_CERTIFICATE_BOUND_H
#define EILC_CERTIFICATE_BOUND_H

#include "certificate/drift.h"
#include "certificate/iteration.h"
#include "scaling/feedback_scales.h"
#include "scaling/gain_noise.h"

/* The learning gain as integers, with what its products do wrong. */
typedef struct {
    quantised gain;
    gain_noise noise;
    double misfit; /* the most that its rounding adds in one update, as a 2-norm in output units */
} scaled_learning;

typedef struct {
    double feedback_radius;
    bool feedback_stable;
    iteration iteration;
    double limited, unlimited; /* the bounds */
    double likely;             /* an estimate of what a run will measure */
    conduct twin;
} analysis;

typedef struct {
    analysis model;
    analysis machine;          /* the problem's simulation; the model's again if it has none */
    double limited, unlimited; /* the worse of the two */
} assessment;

/* Whether a feedback loop with this spectral radius stays put for one trial. */
bool feedback_holds(double radius, size_t samples);

analysis bound_analyse(arena *a, const draft *d, const scaled_feedback *feedback,
                       const scaled_learning *learning, const simulation_settings *simulated);

#endif
