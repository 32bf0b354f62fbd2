/* How errors pass from trial to trial. With Q the forgetting and the Q-filter,
 *
 *     ΔΘ⁺ = Q·((I − K̃·𝒢̃S)·ΔΘ + diag(units)·ω),    ΔY = 𝒢̃S·ΔΘ.
 *
 * Let g_j be the row that takes ω to one sample of ΔY, j trials later. */
#ifndef EILC_CERTIFICATE_ITERATION_H
#define EILC_CERTIFICATE_ITERATION_H

#include "certificate/blocks.h"
#include "learning/draft.h"

typedef struct {
    double radius;
    bool stable;
    double grows_from; /* for a convolution, the lowest ω that grows by 1% in a trial; or 0 */
    response_sums limited, unlimited; /* over the problem's trials, and over any number */

    /* `limited` is the sum of this energy's and of `spill`, which rounding spreads over all trials.
     */
    mat energy;
    response_sums spill;

    /* The same from the errors that the gain is given, in their units. iteration_analyse() leaves
     * them out. */
    response_sums errors_limited, errors_unlimited;
} iteration;

#define ITERATION_UNKNOWN                                                                          \
    ((iteration){.radius = INFINITY,                                                               \
                 .limited = SUMS_UNKNOWN,                                                          \
                 .unlimited = SUMS_UNKNOWN,                                                        \
                 .spill = SUMS_UNKNOWN,                                                            \
                 .errors_limited = SUMS_UNKNOWN,                                                   \
                 .errors_unlimited = SUMS_UNKNOWN})

/* For a matrix. `response` is 𝒢̃S. */
iteration iteration_analyse(arena *a, const draft *d, mat rounded_gain, mat units, mat response);

/* For a convolution, frequency by frequency, in spectrum.c. */
iteration iteration_by_frequency(arena *a, const draft *d, const rounded_convolution *rounded,
                                 const codec *units, const closed_loop *machine);

/* ln|f·(1 − rate)|, exact even for a rate below the rounding of 1. */
double iteration_log_pole(double f, double rate);

#endif
