/* Dense real matrices in an arena. A function that takes an arena returns a new matrix, leaves no
 * temporaries behind, and raises on failure. Either dimension may be zero. */
#ifndef EILC_BASE_MATRIX_H
#define EILC_BASE_MATRIX_H

#include "base/arena.h"

typedef struct {
    size_t rows, cols;
    double *v; /* row by row */
} mat;

#define AT(m, row, col) ((m).v[(row) * (m).cols + (col)])

mat mat_zeros(arena *a, size_t rows, size_t cols);
mat mat_identity(arena *a, size_t n);
mat mat_diagonal(arena *a, const double *values, size_t n);
mat mat_copy(arena *a, mat m);
mat mat_transpose(arena *a, mat m);
mat mat_block(arena *a, mat m, size_t row, size_t col, size_t rows, size_t cols);
mat mat_beside(arena *a, mat left, mat right);
mat mat_above(arena *a, mat top, mat bottom);
mat mat_add(arena *a, mat x, mat y);
mat mat_subtract(arena *a, mat x, mat y);
mat mat_add_scaled(arena *a, mat x, double factor, mat y); /* x + factor·y */
mat mat_scaled(arena *a, mat m, double factor);
mat mat_reciprocals(arena *a, mat m); /* entry by entry, with 0 for 0 */
mat mat_symmetrised(arena *a, mat m); /* (m + mᵀ)/2 */

/* Lets go of all that came after the mark, except m. */
mat mat_keep(arena *a, arena_mark mark, mat m);

/* In place. */
void mat_set_block(mat m, size_t row, size_t col, mat block);
void mat_scale_rows(mat m, const double *factors);
void mat_scale_cols(mat m, const double *factors);

double mat_max_abs(mat m); /* NaN if any entry is */
double mat_frobenius(mat m);
bool mat_finite(mat m);

#endif
