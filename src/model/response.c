#include "model/response.h"

#include "model/lapack.h"

#include <math.h>

response response_prepare(arena *a, realisation r)
{
    if (r.A.rows == 0) {
        return (response){r};
    }
    const lapack_int n = (lapack_int)r.A.rows;
    r = realisation_balanced(a, r); /* to balance A alone would ruin a rigid body's */
    const mat form = mat_transpose(a, r.A);
    double *reflectors = mat_zeros(a, r.A.rows, 1).v;
    const workspace work = lapack_workspace(a, 64.0 * n + 8192);
    lapack_require_success(
        a,
        LAPACK(a, LAPACKE_dgehrd_work)(COLUMNS, n, 1, n, form.v, n, reflectors, work.v, work.size),
        "a Hessenberg form");
    const mat turn = mat_copy(a, form); /* becomes Qᵀ, as LAPACK stores Q by columns */
    lapack_require_success(
        a,
        LAPACK(a, LAPACKE_dorghr_work)(COLUMNS, n, 1, n, turn.v, n, reflectors, work.v, work.size),
        "a Hessenberg form");
    return (response){
        {.A = mat_transpose(a, form), /* what lies under the subdiagonal is not read */
         .B = mat_multiply(a, turn, r.B),
         .C = mat_multiply_nt(a, r.C, turn),
         .D = r.D}};
}

double complex complex_at(mat m, size_t row, size_t col)
{
    return AT(m, row, col) + _Complex_I * AT(m, m.rows / 2 + row, col);
}

void complex_set(mat m, size_t row, size_t col, double complex value)
{
    AT(m, row, col) = AT(m, m.rows / 2 + row, m.cols / 2 + col) = creal(value);
    AT(m, m.rows / 2 + row, col) = cimag(value);
    AT(m, row, m.cols / 2 + col) = -cimag(value);
}

/* Column j of [z·I − A; C], with the rows under the subdiagonal left alone. */
static void load_column(const realisation *r, double complex z, size_t j, double complex *column)
{
    const size_t n = r->A.rows;
    for (size_t i = 0; i <= j + 1 && i < n; i++) {
        column[i] = (i == j ? z : 0) - AT(r->A, i, j);
    }
    for (size_t i = 0; i < r->C.rows; i++) {
        column[n + i] = AT(r->C, i, j);
    }
}

/* Eliminating the subdiagonal by columns, from the last, finishes one column of a triangle at a
 * time. Back-substitution can use it at once, so the triangle is never stored. */
mat response_at(arena *a, const response *prepared, double complex z)
{
    const realisation *r = &prepared->form;
    const size_t n = r->A.rows;
    const size_t m = r->D.cols;
    const size_t p = r->D.rows;
    const mat result = mat_zeros(a, 2 * p, 2 * m);
    const arena_mark mark = arena_save(a);
    double complex *pivot = arena_alloc(a, 2 * (n + p) + n * m + p * m, sizeof *pivot);
    double complex *other = pivot + n + p;
    double complex *rest = other + n + p;
    double complex *sums = rest + n * m;
    for (size_t i = 0; i < n * m; i++) {
        rest[i % m * n + i / m] = r->B.v[i];
    }
    if (n > 0) {
        load_column(r, z, n - 1, pivot);
    }
    for (size_t j = n; j-- > 0;) {
        if (j > 0) {
            load_column(r, z, j - 1, other);
            if (fabs(creal(other[j])) + fabs(cimag(other[j])) >
                fabs(creal(pivot[j])) + fabs(cimag(pivot[j]))) {
                double complex *larger = other;
                other = pivot;
                pivot = larger;
            }
            const double complex factor = other[j] / pivot[j];
            for (size_t i = 0; i < j + p; i++) {
                const size_t row = i < j ? i : n + i - j;
                other[row] -= factor * pivot[row];
            }
        }
        for (size_t k = 0; k < m; k++) {
            const double complex x = rest[k * n + j] / pivot[j];
            for (size_t i = 0; i < j; i++) {
                rest[k * n + i] -= x * pivot[i];
            }
            for (size_t i = 0; i < p; i++) {
                sums[i * m + k] += x * pivot[n + i];
            }
        }
        double complex *finished = pivot;
        pivot = other;
        other = finished;
    }
    for (size_t i = 0; i < p; i++) {
        for (size_t k = 0; k < m; k++) {
            complex_set(result, i, k, sums[i * m + k] + AT(r->D, i, k));
        }
    }
    arena_release(a, mark, NULL);
    return result;
}
