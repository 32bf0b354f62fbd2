/* Products of matrices, by BLAS. */
#ifndef EILC_MODEL_MATRIX_H
#define EILC_MODEL_MATRIX_H

#include "base/matrix.h"

mat mat_multiply(arena *a, mat x, mat y);    /* x·y */
mat mat_multiply_tn(arena *a, mat x, mat y); /* xᵀ·y */
mat mat_multiply_nt(arena *a, mat x, mat y); /* x·yᵀ */

#endif
