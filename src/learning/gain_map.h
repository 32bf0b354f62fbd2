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

typedef struct gain_operations gain_operations;

/* Each kind fills in its own fields, and leaves the others empty. */
typedef struct {
    const gain_operations *operations;
    mat matrix; /* n_Θ × pT */
    const convolution_law *law;
    const rounded_convolution *rounded;
} gain_map;

gain_map gain_map_of_matrix(mat matrix);
gain_map gain_map_of_law(const convolution_law *law);
gain_map gain_map_of_rounded(const convolution_law *law, const rounded_convolution *rounded);

/* Gives all that the map points to to another arena. */
void gain_map_move(arena *from, arena *to, const gain_map *map);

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
