#include "model/decompose.h"

#include "model/lapack.h"

#include <assert.h>
#include <cblas.h>
#include <math.h>

static size_t shorter_side(mat m)
{
    return m.rows < m.cols ? m.rows : m.cols;
}

/* LAPACK sees mᵀ = V·Σ·Uᵀ, so its left factor lands in vt and its right factor in u. */
static lapack_int run_svd(arena *a, mat m, svd s, bool divide_and_conquer)
{
    arena_mark mark = arena_save(a);
    lapack_int rows = (lapack_int)m.cols;
    lapack_int cols = (lapack_int)m.rows;
    lapack_int k = (lapack_int)s.sigma.rows;
    double *copy = mat_copy(a, m).v;
    double size = 0;
    lapack_int info = 0;
    if (divide_and_conquer) {
        lapack_int *integers = lapack_integers(a, 8 * s.sigma.rows);
        LAPACKE_dgesdd_work(COLUMNS, 'S', rows, cols, copy, rows, s.sigma.v, s.vt.v, rows, s.u.v, k,
                            &size, WORK_QUERY, integers);
        workspace work = lapack_workspace(a, size);
        info = LAPACKE_dgesdd_work(COLUMNS, 'S', rows, cols, copy, rows, s.sigma.v, s.vt.v, rows,
                                   s.u.v, k, work.v, work.size, integers);
    } else {
        LAPACKE_dgesvd_work(COLUMNS, 'S', 'S', rows, cols, copy, rows, s.sigma.v, s.vt.v, rows,
                            s.u.v, k, &size, WORK_QUERY);
        workspace work = lapack_workspace(a, size);
        info = LAPACKE_dgesvd_work(COLUMNS, 'S', 'S', rows, cols, copy, rows, s.sigma.v, s.vt.v,
                                   rows, s.u.v, k, work.v, work.size);
    }
    arena_release(a, mark, NULL);
    return info;
}

svd mat_svd(arena *a, mat m)
{
    lapack_require_finite(a, m);
    size_t k = shorter_side(m);
    svd s = {mat_zeros(a, m.rows, k), mat_zeros(a, k, 1), mat_zeros(a, k, m.cols)};
    if (k > 0 && (run_svd(a, m, s, true) != 0 || !mat_finite(s.u) || !mat_finite(s.vt))) {
        lapack_require_success(a, run_svd(a, m, s, false), "a singular value decomposition");
    }
    return s;
}

mat mat_symmetric_eigenvalues(arena *a, mat m)
{
    lapack_require_finite(a, m);
    arena_mark mark = arena_save(a);
    mat values = mat_zeros(a, m.rows, 1);
    lapack_int n = (lapack_int)m.rows;
    if (n > 0) {
        double *copy = mat_copy(a, m).v;
        double size = 0;
        LAPACKE_dsyev_work(COLUMNS, 'N', 'L', n, copy, n, values.v, &size, WORK_QUERY);
        workspace work = lapack_workspace(a, size);
        lapack_int info =
            LAPACKE_dsyev_work(COLUMNS, 'N', 'L', n, copy, n, values.v, work.v, work.size);
        lapack_require_success(a, info, "an eigenvalue computation");
    }
    return mat_keep(a, mark, values);
}

double mat_norm2(arena *a, mat m)
{
    lapack_require_finite(a, m);
    size_t k = shorter_side(m);
    double largest = mat_max_abs(m);
    if (k <= 1 || largest == 0) {
        return mat_frobenius(m);
    }
    arena_mark mark = arena_save(a);
    double scale = 1;
    if (largest > 1e100 || largest < 1e-100) { /* the squares would leave the range of a double */
        scale = largest > 1 ? 0x1p-600 : 0x1p600;
        m = mat_scaled(a, m, scale);
    }
    mat gram = mat_zeros(a, k, k);
    cblas_dsyrk(CblasRowMajor, CblasUpper, k == m.rows ? CblasNoTrans : CblasTrans, (int)k,
                (int)(m.rows + m.cols - k), 1, m.v, (int)m.cols, 0, gram.v, (int)k);
    double top = mat_symmetric_eigenvalues(a, gram).v[k - 1];
    arena_release(a, mark, NULL);
    return sqrt(top) / scale;
}

mat mat_eigenvalues(arena *a, mat m)
{
    assert(m.rows == m.cols);
    lapack_require_finite(a, m);
    arena_mark mark = arena_save(a);
    mat parts = mat_zeros(a, 2, m.rows);
    lapack_int n = (lapack_int)m.rows;
    if (n > 0) {
        double *copy = mat_copy(a, m).v;
        double size = 0;
        LAPACKE_dgeev_work(COLUMNS, 'N', 'N', n, copy, n, parts.v, parts.v + n, NULL, 1, NULL, 1,
                           &size, WORK_QUERY);
        workspace work = lapack_workspace(a, size);
        lapack_int info = LAPACKE_dgeev_work(COLUMNS, 'N', 'N', n, copy, n, parts.v, parts.v + n,
                                             NULL, 1, NULL, 1, work.v, work.size);
        lapack_require_success(a, info, "an eigenvalue computation");
    }
    return mat_keep(a, mark, mat_transpose(a, parts));
}

double mat_spectral_radius(arena *a, mat m)
{
    arena_mark mark = arena_save(a);
    mat values = mat_eigenvalues(a, m);
    double radius = 0;
    for (size_t i = 0; i < values.rows; i++) {
        radius = fmax(radius, hypot(AT(values, i, 0), AT(values, i, 1)));
    }
    arena_release(a, mark, NULL);
    return radius;
}

/* Factorises mᵀ = L·Qᵀ, which leaves Q row by row. */
mat mat_orthonormalise(arena *a, mat m)
{
    assert(m.rows >= m.cols);
    lapack_require_finite(a, m);
    arena_mark mark = arena_save(a);
    mat q = mat_copy(a, m);
    lapack_int k = (lapack_int)m.cols;
    lapack_int n = (lapack_int)m.rows;
    if (k > 0) {
        double *tau = mat_zeros(a, m.cols, 1).v;
        double sizes[2] = {0, 0};
        LAPACKE_dgelqf_work(COLUMNS, k, n, q.v, k, tau, &sizes[0], WORK_QUERY);
        LAPACKE_dorglq_work(COLUMNS, k, n, k, q.v, k, tau, &sizes[1], WORK_QUERY);
        workspace work = lapack_workspace(a, fmax(sizes[0], sizes[1]));
        LAPACKE_dgelqf_work(COLUMNS, k, n, q.v, k, tau, work.v, work.size);
        LAPACKE_dorglq_work(COLUMNS, k, n, k, q.v, k, tau, work.v, work.size);
    }
    return mat_keep(a, mark, q);
}

mat mat_complement(arena *a, mat m)
{
    arena_mark mark = arena_save(a);
    size_t rest = m.rows - m.cols;
    mat q = mat_orthonormalise(a, mat_beside(a, m, mat_zeros(a, m.rows, rest)));
    return mat_keep(a, mark, mat_block(a, q, 0, m.cols, m.rows, rest));
}

size_t *mat_pivot_order(arena *a, mat m)
{
    lapack_require_finite(a, m);
    size_t *order = arena_alloc(a, m.cols, sizeof *order);
    arena_mark mark = arena_save(a);
    lapack_int *pivots = lapack_integers(a, m.cols);
    lapack_int rows = (lapack_int)m.rows;
    lapack_int cols = (lapack_int)m.cols;
    if (rows > 0 && cols > 0) {
        double *copy = mat_transpose(a, m).v;
        double *tau = mat_zeros(a, shorter_side(m), 1).v;
        double size = 0;
        LAPACKE_dgeqp3_work(COLUMNS, rows, cols, copy, rows, pivots, tau, &size, WORK_QUERY);
        workspace work = lapack_workspace(a, size);
        LAPACKE_dgeqp3_work(COLUMNS, rows, cols, copy, rows, pivots, tau, work.v, work.size);
    }
    for (size_t i = 0; i < m.cols; i++) {
        order[i] = rows > 0 ? (size_t)pivots[i] - 1 : i;
    }
    arena_release(a, mark, NULL);
    return order;
}

mat mat_pseudo_inverse(arena *a, mat m, double cutoff)
{
    arena_mark mark = arena_save(a);
    svd s = mat_svd(a, m);
    double *inverse = mat_zeros(a, s.sigma.rows, 1).v;
    for (size_t i = 0; i < s.sigma.rows; i++) {
        inverse[i] = s.sigma.v[i] > cutoff * s.sigma.v[0] ? 1 / s.sigma.v[i] : 0;
    }
    mat_scale_cols(s.u, inverse);
    return mat_keep(a, mark, mat_multiply_nt(a, mat_transpose(a, s.vt), s.u));
}

bool mat_solve(arena *a, mat m, mat b, mat *x)
{
    assert(m.rows == m.cols && m.rows == b.rows);
    lapack_require_finite(a, m);
    lapack_require_finite(a, b);
    arena_mark mark = arena_save(a);
    mat columns = mat_transpose(a, b);
    lapack_int n = (lapack_int)m.rows;
    lapack_int info = 0;
    if (n > 0 && b.cols > 0) {
        info = LAPACKE_dgesv_work(COLUMNS, n, (lapack_int)b.cols, mat_transpose(a, m).v, n,
                                  lapack_integers(a, m.rows), columns.v, n);
    }
    *x = mat_keep(a, mark, mat_transpose(a, columns));
    return info == 0 && mat_finite(*x);
}

mat mat_balance(arena *a, mat m)
{
    lapack_require_finite(a, m);
    arena_mark mark = arena_save(a);
    mat scales = mat_zeros(a, m.rows, 1);
    lapack_int n = (lapack_int)m.rows;
    if (n > 0) {
        lapack_int low = 0;
        lapack_int high = 0;
        mat columns = mat_transpose(a, m);
        LAPACKE_dgebal_work(COLUMNS, 'S', n, columns.v, n, &low, &high, scales.v);
    }
    return mat_keep(a, mark, scales);
}
