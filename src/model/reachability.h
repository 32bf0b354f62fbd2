#ifndef EILC_MODEL_REACHABILITY_H
#define EILC_MODEL_REACHABILITY_H

#include "model/matrix.h"

/* The eigenvalues of A that no input through B can move, to working precision: one row for each,
 * with its real and its imaginary part. For (Aᵀ, Cᵀ) they are the modes that C does not show. */
mat unreachable_modes(arena *a, mat A, mat B);

#endif
