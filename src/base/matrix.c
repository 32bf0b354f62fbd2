#include "base/matrix.h"

#include <assert.h>
#include <limits.h>
#include <math.h>
#include <string.h>

mat mat_zeros(arena *a, size_t rows, size_t cols)
{
    if (rows > INT_MAX || cols > INT_MAX) { /* BLAS counts in ints */
        arena_raise(a, EILC_REFUSED, "a %zu×%zu matrix is too large; shorten the trial", rows,
                    cols);
    }
    return (mat){rows, cols, arena_alloc(a, rows, cols * sizeof(double))};
}

mat mat_identity(arena *a, size_t n)
{
    mat m = mat_zeros(a, n, n);
    for (size_t i = 0; i < n; i++) {
        AT(m, i, i) = 1;
    }
    return m;
}

mat mat_diagonal(arena *a, const double *values, size_t n)
{
    mat m = mat_identity(a, n);
    for (size_t i = 0; i < n; i++) {
        AT(m, i, i) = values[i];
    }
    return m;
}

mat mat_copy(arena *a, mat m)
{
    return mat_block(a, m, 0, 0, m.rows, m.cols);
}

mat mat_transpose(arena *a, mat m)
{
    enum { STRIP = 16 }; /* rows read together, so that each cache line is written whole */
    mat t = mat_zeros(a, m.cols, m.rows);
    for (size_t first = 0; first < m.rows; first += STRIP) {
        size_t end = first + STRIP < m.rows ? first + STRIP : m.rows;
        for (size_t j = 0; j < m.cols; j++) {
            for (size_t i = first; i < end; i++) {
                AT(t, j, i) = AT(m, i, j);
            }
        }
    }
    return t;
}

mat mat_block(arena *a, mat m, size_t row, size_t col, size_t rows, size_t cols)
{
    assert(row + rows <= m.rows && col + cols <= m.cols);
    mat block = mat_zeros(a, rows, cols);
    for (size_t i = 0; i < rows && cols > 0; i++) {
        memcpy(&AT(block, i, 0), &AT(m, row + i, col), cols * sizeof(double));
    }
    return block;
}

mat mat_beside(arena *a, mat left, mat right)
{
    assert(left.rows == right.rows);
    mat m = mat_zeros(a, left.rows, left.cols + right.cols);
    mat_set_block(m, 0, 0, left);
    mat_set_block(m, 0, left.cols, right);
    return m;
}

mat mat_above(arena *a, mat top, mat bottom)
{
    assert(top.cols == bottom.cols);
    mat m = mat_zeros(a, top.rows + bottom.rows, top.cols);
    mat_set_block(m, 0, 0, top);
    mat_set_block(m, top.rows, 0, bottom);
    return m;
}

mat mat_add_scaled(arena *a, mat x, double factor, mat y)
{
    assert(x.rows == y.rows && x.cols == y.cols);
    mat m = mat_zeros(a, x.rows, x.cols);
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        m.v[i] = x.v[i] + factor * y.v[i];
    }
    return m;
}

mat mat_add(arena *a, mat x, mat y)
{
    return mat_add_scaled(a, x, 1, y);
}

mat mat_subtract(arena *a, mat x, mat y)
{
    return mat_add_scaled(a, x, -1, y);
}

mat mat_scaled(arena *a, mat m, double factor)
{
    mat scaled = mat_zeros(a, m.rows, m.cols);
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        scaled.v[i] = factor * m.v[i];
    }
    return scaled;
}

mat mat_reciprocals(arena *a, mat m)
{
    mat inverse = mat_zeros(a, m.rows, m.cols);
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        inverse.v[i] = m.v[i] == 0 ? 0 : 1 / m.v[i];
    }
    return inverse;
}

mat mat_symmetrised(arena *a, mat m)
{
    assert(m.rows == m.cols);
    mat mean = mat_transpose(a, m);
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        mean.v[i] = mean.v[i] / 2 + m.v[i] / 2;
    }
    return mean;
}

mat mat_keep(arena *a, arena_mark mark, mat m)
{
    arena_release(a, mark, m.v);
    return m;
}

void mat_set_block(mat m, size_t row, size_t col, mat block)
{
    assert(row + block.rows <= m.rows && col + block.cols <= m.cols);
    for (size_t i = 0; i < block.rows && block.cols > 0; i++) {
        memmove(&AT(m, row + i, col), &AT(block, i, 0), block.cols * sizeof(double));
    }
}

void mat_scale_rows(mat m, const double *factors)
{
    for (size_t i = 0; i < m.rows; i++) {
        for (size_t j = 0; j < m.cols; j++) {
            AT(m, i, j) *= factors[i];
        }
    }
}

void mat_scale_cols(mat m, const double *factors)
{
    for (size_t i = 0; i < m.rows; i++) {
        for (size_t j = 0; j < m.cols; j++) {
            AT(m, i, j) *= factors[j];
        }
    }
}

double mat_max_abs(mat m)
{
    double largest = 0;
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        double size = fabs(m.v[i]);
        if (isnan(size)) {
            return size;
        }
        largest = size > largest ? size : largest;
    }
    return largest;
}

double mat_frobenius(mat m)
{
    double largest = mat_max_abs(m);
    if (largest == 0 || !isfinite(largest)) {
        return largest;
    }
    double sum = 0; /* relative to the largest entry, so that no square overflows */
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        double share = m.v[i] / largest;
        sum += share * share;
    }
    return largest * sqrt(sum);
}

bool mat_finite(mat m)
{
    uint64_t carries = 0; /* only the largest exponent carries into the sign */
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        uint64_t bits;
        memcpy(&bits, m.v + i, sizeof bits);
        carries |= (bits & UINT64_C(0x7FF) << 52) + (UINT64_C(1) << 52);
    }
    return carries >> 63 == 0;
}
