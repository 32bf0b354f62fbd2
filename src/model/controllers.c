#include "model/controllers.h"

#include "model/columns.h"
#include "model/decompose.h"

#include <float.h>
#include <math.h>

/* Singular values below this share of the largest are rounding. */
#define RANK_CUTOFF 1e-13

static mat magnitudes(arena *a, mat m)
{
    mat sizes = mat_copy(a, m);
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        sizes.v[i] = fabs(m.v[i]);
    }
    return sizes;
}

/* The steady gain is C·X, or Yᵀ·B, so rounding the loop's matrix by Δ moves it by Yᵀ·Δ·X. What lies
 * below that counts as zero: a plant with a zero at z = 1 must not get the inverse of its rounding.
 */
static mat reference_gain(arena *a, state_space plant, mat K)
{
    arena_mark mark = arena_save(a);
    size_t n = plant.A.rows;
    mat feedback = mat_multiply(a, plant.B, K);
    mat gap = mat_add(a, mat_subtract(a, mat_identity(a, n), plant.A), feedback);
    mat X;
    mat Y;
    if (!mat_solve(a, gap, plant.B, &X) ||
        !mat_solve(a, mat_transpose(a, gap), mat_transpose(a, plant.C), &Y)) {
        arena_raise(a, EILC_REFUSED, "the loop has no steady state; change the LQR weights");
    }
    mat gain = mat_multiply(a, plant.C, X);
    mat terms = mat_add(a, magnitudes(a, plant.A), magnitudes(a, feedback));
    mat change = mat_multiply_tn(a, magnitudes(a, Y), mat_multiply(a, terms, magnitudes(a, X)));
    double rounding = 16 * DBL_EPSILON * mat_frobenius(change);
    double cutoff = fmax(RANK_CUTOFF, rounding / fmax(mat_norm2(a, gain), DBL_MIN));
    return mat_keep(a, mark, mat_pseudo_inverse(a, gain, cutoff));
}

controller observer_controller(arena *a, state_space plant, mat K, mat L)
{
    controller c = controller_zeros(a, plant.A.rows, plant.B.cols, plant.C.rows);
    c.F = mat_subtract(a, mat_subtract(a, plant.A, mat_multiply(a, plant.B, K)),
                       mat_multiply(a, L, plant.C));
    c.G = L;
    c.H = mat_scaled(a, K, -1);
    c.J = reference_gain(a, plant, K);
    c.W = mat_multiply(a, plant.B, c.J);
    return c;
}

/* Orthonormal rows that span those of the gain: the mixtures of errors that need integrating. */
static mat integrated_errors(arena *a, mat ki)
{
    mat rows = mat_copy(a, ki);
    for (size_t i = 0; i < ki.rows; i++) { /* an input's units must not decide the rank */
        double size = mat_max_abs(mat_block(a, ki, i, 0, 1, ki.cols));
        for (size_t j = 0; j < ki.cols && size > 0; j++) {
            AT(rows, i, j) /= size;
        }
    }
    svd s = mat_svd(a, rows);
    size_t rank = 0;
    while (rank < s.sigma.rows && s.sigma.v[rank] > RANK_CUTOFF * s.sigma.v[0]) {
        rank++;
    }
    return rank == ki.cols ? mat_identity(a, rank) : mat_block(a, s.vt, 0, 0, rank, ki.cols);
}

static bool column_is_zero(arena *a, mat m, size_t col)
{
    return mat_max_abs(mat_block(a, m, 0, col, m.rows, 1)) == 0;
}

/* The states are the integrals of the errors up to the last sample, then the filtered errors f of
 * the last sample. The derivative is (e − f)/(tf + period). */
controller pid_controller(arena *a, pid_gains gains, double period)
{
    size_t m = gains.kp.rows;
    size_t p = gains.kp.cols;
    mat mixtures = integrated_errors(a, gains.ki);
    size_t states = mixtures.rows;
    for (size_t j = 0; j < p; j++) {
        states += !column_is_zero(a, gains.kd, j);
    }
    controller c = controller_zeros(a, states, m, p);
    mat_set_block(c.F, 0, 0, mat_identity(a, mixtures.rows));
    mat_set_block(c.W, 0, 0, mat_scaled(a, mixtures, period));
    mat_set_block(c.H, 0, 0, mat_multiply_nt(a, gains.ki, mixtures));
    c.J = mat_add_scaled(a, gains.kp, period, gains.ki);
    for (size_t j = 0, state = mixtures.rows; j < p; j++) {
        if (column_is_zero(a, gains.kd, j)) {
            continue;
        }
        double span = gains.tf.v[j] + period;
        AT(c.F, state, state) = gains.tf.v[j] / span;
        AT(c.W, state, j) = period / span;
        for (size_t i = 0; i < m; i++) {
            AT(c.H, i, state) = -AT(gains.kd, i, j) / span;
            AT(c.J, i, j) += AT(gains.kd, i, j) / span;
        }
        state++;
    }
    c.G = mat_scaled(a, c.W, -1);
    c.D = mat_scaled(a, c.J, -1);
    return c;
}

/* With z + shift as the state, the constants cancel if offset = −H·shift − (J + D)·y₀ and
 * (I − F)·shift = (G + W)·y₀ + R·(u₀ − offset). An integrator makes I − F singular. */
bool controller_make_absolute(arena *a, controller *c, operating_point point, mat *offset)
{
    const mat direct = mat_multiply(a, mat_add(a, c->J, c->D), point.output);
    mat drive = mat_add(a, mat_multiply(a, mat_add(a, c->G, c->W), point.output),
                        mat_multiply(a, c->R, mat_add(a, point.input, direct)));
    *offset = mat_scaled(a, direct, -1);
    if (mat_max_abs(drive) == 0) {
        return true;
    }
    const mat own = mat_add(a, c->F, mat_multiply(a, c->R, c->H));
    const mat scales = mat_balance(a, own);
    const mat inverse = mat_reciprocals(a, scales);
    const mat gap = mat_subtract(a, mat_identity(a, own.rows), scaled_by(a, inverse, own, scales));
    drive = scaled_by(a, inverse, drive, UNSCALED);
    const mat shift = mat_multiply(a, mat_pseudo_inverse(a, gap, RANK_CUTOFF), drive);
    const double missed = mat_max_abs(mat_subtract(a, mat_multiply(a, gap, shift), drive));
    mat_scale_rows(shift, scales.v);
    c->z0 = mat_add(a, c->z0, shift);
    *offset = mat_subtract(a, *offset, mat_multiply(a, c->H, shift));
    return missed <= 1e-8 * mat_max_abs(drive);
}
