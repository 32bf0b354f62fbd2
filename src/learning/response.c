#include "learning/response.h"

#include "model/columns.h"
#include "model/decompose.h"
#include "model/lapack.h"

#include <complex.h>
#include <math.h>

response response_prepare(arena *a, const closed_loop *loop)
{
    const lapack_int n = (lapack_int)loop->A.rows;
    const mat scales = mat_balance(a, loop->A);
    const mat inverse = mat_reciprocals(a, scales);
    const mat form = mat_transpose(a, scaled_by(a, inverse, loop->A, scales));
    double *reflectors = mat_zeros(a, loop->A.rows, 1).v;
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
    return (response){.A = mat_transpose(a, form), /* what lies under the subdiagonal is not read */
                      .B = mat_multiply(a, turn, scaled_by(a, inverse, loop->B, UNSCALED)),
                      .C = mat_multiply_nt(a, scaled_by(a, UNSCALED, loop->C, scales), turn)};
}

static mat response_complex(arena *a, mat real, mat imaginary)
{
    const mat both = mat_zeros(a, 2 * real.rows, 2 * real.cols);
    for (size_t i = 0; i < real.rows; i++) {
        for (size_t j = 0; j < real.cols; j++) {
            AT(both, i, j) = AT(both, real.rows + i, real.cols + j) = AT(real, i, j);
            AT(both, real.rows + i, j) = AT(imaginary, i, j);
            AT(both, i, real.cols + j) = -AT(imaginary, i, j);
        }
    }
    return both;
}

/* Column j of [z·I − A; C], with the rows under the subdiagonal left alone. */
static void load_column(const response *r, double complex z, size_t j, double complex *column)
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
mat response_at(arena *a, const response *r, double omega)
{
    const size_t n = r->A.rows;
    const size_t m = r->B.cols;
    const size_t p = r->C.rows;
    const arena_mark mark = arena_save(a);
    const double complex z = cos(omega) + sin(omega) * (double complex)_Complex_I;
    double complex *pivot = arena_alloc(a, 2 * (n + p) + n * m, sizeof *pivot);
    double complex *other = pivot + n + p;
    double complex *rest = other + n + p;
    const mat real = mat_zeros(a, p, m);
    const mat imaginary = mat_zeros(a, p, m);
    for (size_t i = 0; i < n * m; i++) {
        rest[i % m * n + i / m] = r->B.v[i];
    }
    load_column(r, z, n - 1, pivot);
    for (size_t j = n; j-- > 0;) {
        if (j > 0) {
            load_column(r, z, j - 1, other);
            if (cabs(other[j]) > cabs(pivot[j])) {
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
                AT(real, i, k) += creal(x * pivot[n + i]);
                AT(imaginary, i, k) += cimag(x * pivot[n + i]);
            }
        }
        double complex *finished = pivot;
        pivot = other;
        other = finished;
    }
    return mat_keep(a, mark, response_complex(a, real, imaginary));
}
