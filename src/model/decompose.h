/* Factorisations, on LAPACK. Each raises EILC_REFUSED on input that is not finite. */
#ifndef EILC_MODEL_DECOMPOSE_H
#define EILC_MODEL_DECOMPOSE_H

#include "model/matrix.h"

/* m = u·diag(sigma)·vt, thin, with sigma a column in falling order. */
typedef struct {
    mat u, sigma, vt;
} svd;
svd mat_svd(arena *a, mat m);

/* The largest singular value. */
double mat_norm2(arena *a, mat m);

/* One row for each eigenvalue: its real and its imaginary part. */
mat mat_eigenvalues(arena *a, mat m);
double mat_spectral_radius(arena *a, mat m);

/* A column in rising order. Only the upper triangle of m counts. */
mat mat_symmetric_eigenvalues(arena *a, mat m);

/* The thin Q of m = Q·R, with rows >= cols and no pivoting. */
mat mat_orthonormalise(arena *a, mat m);

/* Orthonormal columns, rows − cols of them, that are orthogonal to those of m. */
mat mat_complement(arena *a, mat m);

/* The columns in the order that a pivoted QR takes them, most independent first. */
size_t *mat_pivot_order(arena *a, mat m);

/* Singular values below cutoff times the largest count as zero. */
mat mat_pseudo_inverse(arena *a, mat m, double cutoff);

/* Solves m·x = b for a square m; false if m is singular. */
bool mat_solve(arena *a, mat m, mat b, mat *x);

/* A column d of powers of two such that diag(d)⁻¹·m·diag(d) has rows and columns of like size. */
mat mat_balance(arena *a, mat m);

/* The square R of mᵀ = Q·R, so m holds a column in each row. It has no more rows than columns, and
 * is overwritten. */
mat mat_triangular_factor(arena *a, mat m);

/* m = basis·blocks·inverse, where `blocks` has two on its diagonal. The first is of `chosen` rows.
 */
typedef struct {
    mat basis, blocks, inverse;
    size_t chosen;
} separation;

/* Puts the eigenvalues that `choose` accepts in the first block. False if they are too close to the
 * others. */
bool mat_separate(arena *a, mat m, bool (*choose)(double real, double imaginary), separation *s);

#endif
