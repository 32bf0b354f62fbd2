/* A system's frequency response. A complex matrix X + iY stands as the real one [X −Y; Y X], whose
 * sums, products and transposes are those of the complex one. */
#ifndef EILC_MODEL_RESPONSE_H
#define EILC_MODEL_RESPONSE_H

#include "model/realisation.h"

#include <complex.h>

/* The same system with A in upper Hessenberg form, which makes each frequency O(n²). */
typedef struct {
    realisation form;
} response;

response response_prepare(arena *a, realisation r);

/* C·(z·I − A)⁻¹·B + D; not finite at a pole. */
mat response_at(arena *a, const response *r, double complex z);

/* The entries of a complex matrix. */
double complex complex_at(mat m, size_t row, size_t col);
void complex_set(mat m, size_t row, size_t col, double complex value);

#endif
