/* The learning gain as a map from a trial's errors to the increment of Θ: a matrix or a
 * convolution, exact or rounded. */
#ifndef EILC_LEARNING_GAIN_MAP_H
#define EILC_LEARNING_GAIN_MAP_H

#include "law/plan.h"
#include "learning/convolution_law.h"
#include "learning/tap_rounding.h"

/* A rounded convolution is the law's steady part, the change in its taps, and patternsᵀ·rows on the
 * samples at the two ends. */
typedef struct {
    tap_rounding change;
    end_samples ends;
    mat patterns, rows;
} rounded_convolution;

typedef struct {
    mat matrix;                         /* n_Θ × pT; no rows for a convolution */
    const convolution_law *law;         /* for a convolution */
    const rounded_convolution *rounded; /* or NULL, for the exact law */
} gain_map;

/* One at work. Only the first function allocates. */
typedef struct {
    gain_map map;
    convolution_run law;
    tap_rounding_run *change;
} gain_run;

gain_run gain_run_create(arena *a, gain_map map);

/* increment = K·e, and e = Kᵀ·increment. */
void gain_run_apply(gain_run *run, const double *e, double *increment);
void gain_run_transpose(gain_run *run, const double *increment, double *e);

/* About the multiplications of either. */
double gain_run_cost(const gain_run *run);

#endif
