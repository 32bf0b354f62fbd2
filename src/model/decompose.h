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

#endif
