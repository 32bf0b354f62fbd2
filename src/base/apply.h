/* Matrices times vectors, without allocating, except in banded_of(). */
#ifndef EILC_BASE_APPLY_H
#define EILC_BASE_APPLY_H

#include "base/matrix.h"

#include <math.h>

double vector_long_dot(const double *x, const double *y, size_t n);

/* These two are inline, since a recursion calls them for every state at every sample. */
static inline double vector_dot(const double *x, const double *y, size_t n)
{
    enum { LONG = 16 };
    if (n >= LONG) {
        return vector_long_dot(x, y, n);
    }
    double total = 0;
    for (size_t i = 0; i < n; i++) {
        total += x[i] * y[i];
    }
    return total;
}

/* out += times·x; they must not overlap. */
static inline void vector_add_scaled(double *restrict out, double times, const double *restrict x,
                                     size_t n)
{
    for (size_t i = 0; i < n; i++) {
        out[i] += times * x[i];
    }
}

/* Zeroes what is smaller than `least`. A response that dies away would otherwise reach the
 * subnormal numbers, which are very slow. */
static inline void vector_flush(double *x, size_t n, double least)
{
    for (size_t i = 0; i < n; i++) {
        x[i] = fabs(x[i]) < least ? 0 : x[i];
    }
}

double vector_norm(const double *x, size_t n);
double vector_peak(const double *x, size_t n); /* the largest |x|; NaN if any is */
double vector_rms_difference(const double *x, const double *y, size_t n);
double vector_peak_difference(const double *x, const double *y, size_t n); /* NaN if any is */

/* The largest |value|/range in a signal with a value for each row of `ranges` at each sample. NaN
 * if any value is. */
double vector_range_use(const double *values, size_t samples, mat ranges);

void apply(mat m, const double *x, double *out);               /* out = m·x */
void apply_add(mat m, const double *x, double *out);           /* out += m·x */
void apply_transpose_add(mat m, const double *x, double *out); /* out += mᵀ·x */

/* A matrix whose products skip the zeros at both ends of each row, as in a chain of delays. */
typedef struct {
    mat m;
    size_t *first, *count;
    size_t *shifts; /* the rows from each on that only copy entries of x, one after another */
} banded;

banded banded_of(arena *a, mat m);
void banded_apply(const banded *b, const double *x, double *out);           /* out = m·x */
void banded_apply_transpose(const banded *b, const double *x, double *out); /* out = mᵀ·x */
size_t banded_entries(const banded *b); /* that a product multiplies */

#endif
