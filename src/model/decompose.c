#include "model/decompose.h"

#include "model/lapack.h"

#include "model/lapack.h"
#include <assert.h>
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
        LAPACK(a, LAPACKE_dgesdd_work)
        (COLUMNS, 'S', rows, cols, copy, rows, s.sigma.v, s.vt.v, rows, s.u.v, k, &size, WORK_QUERY,
         integers);
        workspace work = lapack_workspace(a, size);
        info = LAPACK(a, LAPACKE_dgesdd_work)(COLUMNS, 'S', rows, cols, copy, rows, s.sigma.v,
                                              s.vt.v, rows, s.u.v, k, work.v, work.size, integers);
    } else {
        LAPACK(a, LAPACKE_dgesvd_work)
        (COLUMNS, 'S', 'S', rows, cols, copy, rows, s.sigma.v, s.vt.v, rows, s.u.v, k, &size,
         WORK_QUERY);
        workspace work = lapack_workspace(a, size);
        info = LAPACK(a, LAPACKE_dgesvd_work)(COLUMNS, 'S', 'S', rows, cols, copy, rows, s.sigma.v,
                                              s.vt.v, rows, s.u.v, k, work.v, work.size);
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
        LAPACK(a, LAPACKE_dsyev_work)(COLUMNS, 'N', 'L', n, copy, n, values.v, &size, WORK_QUERY);
        workspace work = lapack_workspace(a, size);
        lapack_int info = LAPACK(a, LAPACKE_dsyev_work)(COLUMNS, 'N', 'L', n, copy, n, values.v,
                                                        work.v, work.size);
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
    LAPACK(a, cblas_dsyrk)
    (CblasRowMajor, CblasUpper, k == m.rows ? CblasNoTrans : CblasTrans, (int)k,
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
        LAPACK(a, LAPACKE_dgeev_work)
        (COLUMNS, 'N', 'N', n, copy, n, parts.v, parts.v + n, NULL, 1, NULL, 1, &size, WORK_QUERY);
        workspace work = lapack_workspace(a, size);
        lapack_int info =
            LAPACK(a, LAPACKE_dgeev_work)(COLUMNS, 'N', 'N', n, copy, n, parts.v, parts.v + n, NULL,
                                          1, NULL, 1, work.v, work.size);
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
        LAPACK(a, LAPACKE_dgelqf_work)(COLUMNS, k, n, q.v, k, tau, &sizes[0], WORK_QUERY);
        LAPACK(a, LAPACKE_dorglq_work)(COLUMNS, k, n, k, q.v, k, tau, &sizes[1], WORK_QUERY);
        workspace work = lapack_workspace(a, fmax(sizes[0], sizes[1]));
        LAPACK(a, LAPACKE_dgelqf_work)(COLUMNS, k, n, q.v, k, tau, work.v, work.size);
        LAPACK(a, LAPACKE_dorglq_work)(COLUMNS, k, n, k, q.v, k, tau, work.v, work.size);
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
        LAPACK(a, LAPACKE_dgeqp3_work)
        (COLUMNS, rows, cols, copy, rows, pivots, tau, &size, WORK_QUERY);
        workspace work = lapack_workspace(a, size);
        LAPACK(a, LAPACKE_dgeqp3_work)
        (COLUMNS, rows, cols, copy, rows, pivots, tau, work.v, work.size);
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
        info = LAPACK(a, LAPACKE_dgesv_work)(COLUMNS, n, (lapack_int)b.cols, mat_transpose(a, m).v,
                                             n, lapack_integers(a, m.rows), columns.v, n);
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
        LAPACK(a, LAPACKE_dgebal_work)(COLUMNS, 'S', n, columns.v, n, &low, &high, scales.v);
    }
    return mat_keep(a, mark, scales);
}

mat mat_triangular_factor(arena *a, mat m)
{
    assert(m.rows > 0 && m.rows <= m.cols);
    lapack_require_finite(a, m);
    const mat r = mat_zeros(a, m.rows, m.rows);
    const arena_mark mark = arena_save(a);
    const lapack_int rows = (lapack_int)m.cols;
    const lapack_int cols = (lapack_int)m.rows;
    double *tau = mat_zeros(a, m.rows, 1).v;
    double size = 0;
    LAPACK(a, LAPACKE_dgeqrf_work)(COLUMNS, rows, cols, m.v, rows, tau, &size, WORK_QUERY);
    const workspace work = lapack_workspace(a, size);
    LAPACK(a, LAPACKE_dgeqrf_work)(COLUMNS, rows, cols, m.v, rows, tau, work.v, work.size);
    for (size_t i = 0; i < r.rows; i++) {
        for (size_t j = i; j < r.cols; j++) {
            AT(r, i, j) = AT(m, j, i);
        }
    }
    arena_release(a, mark, NULL);
    return r;
}

/* The ordered Schur form m = Q·[T₁ T₁₂; 0 T₂]·Qᵀ, and X with T₁X − XT₂ = T₁₂. Then the basis is
 * Q·[I −X; 0 I]. `t` and `q` hold the transposes. */
bool mat_separate(arena *a, mat m, bool (*choose)(double real, double imaginary), separation *s)
{
    lapack_require_finite(a, m);
    const lapack_int n = (lapack_int)m.rows;
    const mat t = mat_transpose(a, m);
    const mat q = mat_zeros(a, m.rows, m.rows);
    double *real = mat_zeros(a, 2, m.rows).v;
    const workspace work = lapack_workspace(a, 64.0 * n);
    lapack_int *wanted = lapack_integers(a, m.rows + 1);
    lapack_int k = 0;
    if (n == 0 || LAPACK(a, LAPACKE_dgees_work)(COLUMNS, 'V', 'N', NULL, n, t.v, n, &k, real,
                                                real + n, q.v, n, work.v, work.size, wanted) != 0) {
        return false;
    }
    for (lapack_int i = 0; i < n; i++) {
        wanted[i] = choose(real[i], real[n + i]);
    }
    double unused[2];
    if (LAPACK(a, LAPACKE_dtrsen_work)(COLUMNS, 'N', 'V', wanted, n, t.v, n, q.v, n, real, real + n,
                                       &k, unused, unused + 1, work.v, work.size, wanted + n,
                                       1) != 0) {
        return false;
    }
    s->chosen = (size_t)k;
    const mat x = mat_block(a, t, s->chosen, 0, m.rows - s->chosen, s->chosen);
    double scale = 1;
    if (k > 0 && k < n &&
        (LAPACK(a, LAPACKE_dtrsyl_work)(COLUMNS, 'N', 'N', -1, k, n - k, t.v, n,
                                        &AT(t, s->chosen, s->chosen), n, x.v, k, &scale) != 0 ||
         scale != 1)) {
        return false;
    }
    mat_set_block(t, s->chosen, 0, mat_zeros(a, x.rows, x.cols));
    s->blocks = mat_transpose(a, t);
    const mat shear = mat_identity(a, m.rows);
    mat_set_block(shear, s->chosen, 0, x);
    s->inverse = mat_multiply_tn(a, shear, q);
    mat_set_block(shear, s->chosen, 0, mat_scaled(a, x, -1));
    s->basis = mat_transpose(a, mat_multiply(a, shear, q));
    return true;
}
