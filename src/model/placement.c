/* Placement by deflation. For a pole λ, each null vector [x; w] of [A − λI, B] is an eigenvector x
 * of A − BK once Kx = −w. The one that needs the least gain is taken, and the remaining poles are
 * placed in its orthogonal complement. All steps are orthogonal, and repeated poles are no special
 * case. */
#include "model/placement.h"

#include "base/constants.h"
#include "model/decompose.h"
#include "model/system.h"

#include <complex.h>
#include <float.h>
#include <math.h>

/* The largest relative error of the characteristic polynomial on the unit circle. */
#define ACCURACY 1e-4

/* Orthonormal columns that K must map to `image`. */
typedef struct {
    mat basis, image;
    double cost;
} assignment;

static double complex pole_at(mat poles, size_t i)
{
    return AT(poles, i, 0) + AT(poles, i, 1) * I;
}

size_t unpaired_pole(arena *a, mat poles)
{
    bool *paired = arena_alloc(a, poles.rows, sizeof *paired);
    for (size_t i = 0; i < poles.rows; i++) {
        double complex wanted = conj(pole_at(poles, i));
        for (size_t j = i + 1; j < poles.rows && !paired[i] && cimag(wanted) != 0; j++) {
            if (!paired[j] && AT(poles, j, 1) * cimag(wanted) > 0 &&
                cabs(pole_at(poles, j) - wanted) <= 1e-12 * cabs(wanted)) {
                paired[i] = paired[j] = true;
            }
        }
        if (!paired[i] && cimag(wanted) != 0) {
            return i;
        }
    }
    return poles.rows;
}

/* Rows that span the null space of `pencil`, by falling size of their first `states` entries. */
static mat null_rows(arena *a, mat pencil, size_t states)
{
    mat null = mat_complement(a, mat_transpose(a, pencil));
    svd s = mat_svd(a, mat_block(a, null, 0, 0, states, null.cols));
    return mat_multiply_nt(a, s.vt, null);
}

/* `row` holds x and then w, each as `parts` vectors: one, or a real and an imaginary part. */
static assignment assignment_of(arena *a, mat row, size_t n, size_t parts)
{
    mat x = {parts, n, row.v};
    mat w = {parts, row.cols / parts - n, row.v + parts * n};
    assignment found = {.basis = mat_orthonormalise(a, mat_transpose(a, x)), .cost = INFINITY};
    mat image;
    if (mat_solve(a, mat_multiply(a, x, found.basis), w, &image)) {
        found.image = mat_scaled(a, mat_transpose(a, image), -1);
        found.cost = mat_frobenius(image);
    }
    return found;
}

static mat shifted(arena *a, mat A, double shift)
{
    return mat_add_scaled(a, A, -shift, mat_identity(a, A.rows));
}

static assignment assign_real(arena *a, mat A, mat B, double pole)
{
    mat rows = null_rows(a, mat_beside(a, shifted(a, A, pole), B), A.rows);
    return assignment_of(a, mat_block(a, rows, 0, 0, 1, rows.cols), A.rows, 1);
}

/* The parts of x must be independent. With several inputs the best null vector may be real, so its
 * sums with the next ones are tried too; they come in pairs, v and iv. */
static assignment assign_pair(arena *a, mat A, mat B, double complex pole)
{
    size_t n = A.rows;
    size_t m = B.cols;
    mat pencil = mat_zeros(a, 2 * n, 2 * (n + m));
    for (size_t part = 0; part < 2; part++) {
        double coupling = part == 0 ? cimag(pole) : -cimag(pole);
        mat_set_block(pencil, part * n, part * n, shifted(a, A, creal(pole)));
        mat_set_block(pencil, part * n, n - part * n, mat_scaled(a, mat_identity(a, n), coupling));
        mat_set_block(pencil, part * n, 2 * n + part * m, B);
    }
    mat rows = null_rows(a, pencil, 2 * n);
    mat first = mat_block(a, rows, 0, 0, 1, rows.cols);
    assignment best = assignment_of(a, first, n, 2);
    for (size_t i = 1; m > 1 && i < rows.rows && i < 6; i++) {
        mat sum = mat_add(a, first, mat_block(a, rows, i, 0, 1, rows.cols));
        assignment other = assignment_of(a, sum, n, 2);
        best = other.cost < best.cost ? other : best;
    }
    return best;
}

static bool deflate(arena *a, mat A, mat B, mat poles, mat K)
{
    arena_mark mark = arena_save(a);
    mat rest = mat_identity(a, A.rows);
    for (size_t i = 0; i < poles.rows; i++) {
        double complex pole = pole_at(poles, i);
        if (cimag(pole) < 0) {
            continue;
        }
        mat restA = mat_multiply_tn(a, rest, mat_multiply(a, A, rest));
        mat restB = mat_multiply_tn(a, rest, B);
        assignment next = cimag(pole) == 0 ? assign_real(a, restA, restB, creal(pole))
                                           : assign_pair(a, restA, restB, pole);
        if (!isfinite(next.cost)) {
            return false;
        }
        mat directions = mat_multiply(a, rest, next.basis);
        mat_set_block(K, 0, 0, mat_add(a, K, mat_multiply_nt(a, next.image, directions)));
        rest = mat_keep(a, mark, mat_multiply(a, rest, mat_complement(a, next.basis)));
    }
    return true;
}

/* A pole repeated k times moves by the k-th root of the rounding, so polynomials are compared and
 * not roots: at points spread over the unit circle, and at the one nearest to each pole. */
static bool has_poles(arena *a, mat loop, mat poles)
{
    if (!mat_finite(loop)) {
        return false;
    }
    mat found = mat_eigenvalues(a, loop);
    size_t n = poles.rows;
    for (size_t k = 0; k <= 2 * n; k++) {
        double angle = k < n ? carg(pole_at(poles, k)) : PI * (double)(k - n) / (double)n;
        double complex z = cexp(angle * I);
        double complex ratio = 1;
        for (size_t i = 0; i < n; i++) {
            ratio *= (z - pole_at(found, i)) / (z - pole_at(poles, i));
        }
        if (!(cabs(ratio - 1) <= ACCURACY)) {
            return false;
        }
    }
    return true;
}

/* Factors that give each column of B the size of A − I, so that no input counts for more by its
 * units. */
static mat input_units(arena *a, mat A, mat B)
{
    double target = fmax(mat_max_abs(shifted(a, A, 1)), DBL_EPSILON);
    mat units = mat_zeros(a, B.cols, 1);
    for (size_t j = 0; j < B.cols; j++) {
        double size = mat_max_abs(mat_block(a, B, 0, j, B.rows, 1));
        units.v[j] = size > 0 ? target / size : 1;
    }
    return units;
}

bool place_poles(arena *a, mat A, mat B, mat poles, mat *K)
{
    arena_mark mark = arena_save(a);
    size_t n = A.rows;
    state_space s = {A, B, mat_zeros(a, 0, n), mat_zeros(a, n, 1)};
    mat scales = system_balance(a, s);
    s = system_rescaled(a, s, scales);
    mat units = input_units(a, s.A, s.B);
    mat_scale_cols(s.B, units.v);
    mat gain = mat_zeros(a, B.cols, n);
    bool placed = deflate(a, s.A, s.B, poles, gain);
    mat_scale_rows(gain, units.v);
    mat_scale_cols(gain, mat_reciprocals(a, scales).v);
    placed = placed && has_poles(a, mat_subtract(a, A, mat_multiply(a, B, gain)), poles);
    *K = mat_keep(a, mark, gain);
    return placed;
}
