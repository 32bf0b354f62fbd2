/* How errors pass from trial to trial. With Q the forgetting and the Q-filter,
 *
 *     ΔΘ⁺ = Q·((I − K̃·𝒢̃S)·ΔΘ + diag(units)·ω),    ΔY = 𝒢̃S·ΔΘ.
 *
 * Let g_j be the row that takes ω to one sample of ΔY, j trials later. */
#ifndef EILC_CERTIFICATE_ITERATION_H
#define EILC_CERTIFICATE_ITERATION_H

#include "certificate/blocks.h"
#include "certificate/growth.h"
#include "learning/draft.h"
#include "scaling/scaled_learning.h"

/* From worst to best. In a marginal iteration, some directions neither shrink nor grow. */
typedef enum { GROWS, MARGINAL, CONVERGES } course;

typedef struct {
    double radius;
    course course;
    bool estimated; /* both come from a search, and not from all eigenvalues */
    bool inherent;  /* errors grow however finely the gain is rounded */
    bool placed;    /* `place` tells where they grow */
    growth_place place;

    response_sums limited, unlimited; /* over the problem's trials, and over any number */

    /* `limited` is the sum of this energy's and of `spill`, which rounding spreads over all trials.
     */
    mat energy;
    response_sums spill;

    /* The same from the errors that the gain is given, in their units. */
    response_sums errors_limited, errors_unlimited;

    /* The sums are certain, or come from `probes` random vectors that were run for `covered`
     * trials. They are then `allowance` times what those showed. */
    size_t probes;
    uint64_t covered;
    double allowance;
} iteration;

#define ITERATION_UNKNOWN                                                                          \
    ((iteration){.radius = INFINITY,                                                               \
                 .allowance = 1,                                                                   \
                 .limited = SUMS_UNKNOWN,                                                          \
                 .unlimited = SUMS_UNKNOWN,                                                        \
                 .spill = SUMS_UNKNOWN,                                                            \
                 .errors_limited = SUMS_UNKNOWN,                                                   \
                 .errors_unlimited = SUMS_UNKNOWN})

typedef struct {
    bool on_model; /* the loop is the model's, but for rounding */
    bool patient;  /* take tens of seconds rather than be rough */
} effort;

/* For a matrix, and for a convolution. */
iteration iteration_analyse(arena *a, const draft *d, const scaled_learning *learning,
                            const closed_loop *loop);
iteration iteration_by_running(arena *a, const draft *d, const scaled_learning *learning,
                               const closed_loop *loop, effort asked);

/* Whether a radius is no more than 1 but for rounding, and adds nothing in the problem's trials. */
bool iteration_holds(const draft *d, double radius);

/* ln|f·(1 − rate)|, exact even for a rate below the rounding of 1. */
double iteration_log_pole(double f, double rate);

#endif
