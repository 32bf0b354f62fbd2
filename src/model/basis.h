/* Functions that a feedforward can be made of: a column for each, and a row for each sample. */
#ifndef EILC_MODEL_BASIS_H
#define EILC_MODEL_BASIS_H

#include "base/matrix.h"

/* Cubic B-splines on even knots, with count − 3 intervals from the first sample to the last. */
mat basis_splines(arena *a, size_t samples, size_t count);

/* The first four are the derivatives, in order. */
typedef enum {
    MOTION_VELOCITY,
    MOTION_ACCELERATION,
    MOTION_JERK,
    MOTION_SNAP,
    MOTION_FRICTION /* the velocity's sign */
} motion_term;

/* Terms of one column of positions, by centred differences, in units of the position and seconds.
 * Where the positions were rounded, the differences are widened until that no longer shows. */
mat basis_motion(arena *a, mat position, double period, const motion_term *terms, size_t count);

#endif
