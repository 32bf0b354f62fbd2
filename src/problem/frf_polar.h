/* A frequency response that was saved as magnitudes and phases. */
#ifndef EILC_PROBLEM_FRF_POLAR_H
#define EILC_PROBLEM_FRF_POLAR_H

#include "problem/frf_columns.h"

/* Turns each pair of columns into a real and an imaginary part, in place. m has the layout's
 * columns, with frequencies that are above 0 and in order. A unit that no heading gives must be
 * proved by the numbers. Returns the units in words. */
const char *frf_from_polar(arena *a, mat m, table t, frf_layout layout, const char *subject);

#endif
