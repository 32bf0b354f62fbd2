/* Discrete-time plants and controllers. Vectors are columns. */
#ifndef EILC_MODEL_SYSTEM_H
#define EILC_MODEL_SYSTEM_H

#include "model/matrix.h"

/* x⁺ = A x + B u,  y = C x */
typedef struct {
    mat A, B, C, x0;
} state_space;

/* z⁺ = F z + G y + W r + R u,  u = H z + J r + D y + v.
 * Every matrix has its full size; z may have no entries. */
typedef struct {
    mat F, G, W, R, H, J, D, z0;
} controller;

/* Where a model of deviations is at rest: m × 1 and p × 1. */
typedef struct {
    mat input, output;
} operating_point;

/* The same system in the state x / scales. */
state_space system_rescaled(arena *a, state_space s, mat scales);

/* Powers of two for system_rescaled() that undo a poor choice of the states' units. */
mat system_balance(arena *a, state_space s);

controller controller_zeros(arena *a, size_t states, size_t inputs, size_t outputs);

#endif
