#include "model/matrix.h"

#include "model/lapack.h"
#include <assert.h>

static enum CBLAS_TRANSPOSE flip_if(bool flipped)
{
    return flipped ? CblasTrans : CblasNoTrans;
}

static void apply(arena *a, mat m, bool flipped, const double *in, double *out)
{
    LAPACK(a, cblas_dgemv)
    (CblasRowMajor, flip_if(flipped), (int)m.rows, (int)m.cols, 1, m.v, (int)m.cols, in, 1, 0, out,
     1);
}

static mat product(arena *a, mat x, bool flip_x, mat y, bool flip_y)
{
    size_t inner = flip_x ? x.rows : x.cols;
    assert(inner == (flip_y ? y.cols : y.rows));
    mat m = mat_zeros(a, flip_x ? x.cols : x.rows, flip_y ? y.rows : y.cols);
    if (m.rows == 0 || m.cols == 0 || inner == 0) {
        return m; /* BLAS would print a complaint about the strides */
    }
    if (m.cols == 1) {
        apply(a, x, flip_x, y.v, m.v);
    } else if (m.rows == 1) {
        apply(a, y, !flip_y, x.v, m.v);
    } else {
        LAPACK(a, cblas_dgemm)
        (CblasRowMajor, flip_if(flip_x), flip_if(flip_y), (int)m.rows, (int)m.cols, (int)inner, 1,
         x.v, (int)x.cols, y.v, (int)y.cols, 0, m.v, (int)m.cols);
    }
    return m;
}

mat mat_multiply(arena *a, mat x, mat y)
{
    return product(a, x, false, y, false);
}

mat mat_multiply_tn(arena *a, mat x, mat y)
{
    return product(a, x, true, y, false);
}

mat mat_multiply_nt(arena *a, mat x, mat y)
{
    return product(a, x, false, y, true);
}
