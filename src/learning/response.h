/* A loop's frequency response. A complex matrix X + iY stands as the real one [X −Y; Y X], whose
 * sums, products and transposes are those of the complex one. */
#ifndef EILC_LEARNING_RESPONSE_H
#define EILC_LEARNING_RESPONSE_H

#include "model/feedback_law.h"

/* The same system with A in upper Hessenberg form, which makes each frequency O(n²). */
typedef struct {
    mat A, B, C;
} response;

response response_prepare(arena *a, const closed_loop *loop);

/* C·(e^(iω)·I − A)⁻¹·B; not finite at a pole. */
mat response_at(arena *a, const response *r, double omega);

#endif
