#include "model/controllers.h"

#include "model/decompose.h"

#include <math.h>

/* Singular values below this share of the largest are rounding. */
#define RANK_CUTOFF 1e-13

/* C·X, with each entry that is only the rounding of its terms set to zero. A plant with a zero at
 * z = 1 has no steady gain, and the inverse of its rounding would be enormous. */
static mat steady_gain(arena *a, mat C, mat X)
{
    mat gain = mat_multiply(a, C, X);
    for (size_t i = 0; i < gain.rows; i++) {
        double row = mat_max_abs(mat_block(a, C, i, 0, 1, C.cols));
        for (size_t j = 0; j < gain.cols; j++) {
            double least = RANK_CUTOFF * row * mat_max_abs(mat_block(a, X, 0, j, X.rows, 1));
            if (fabs(AT(gain, i, j)) < least) {
                AT(gain, i, j) = 0;
            }
        }
    }
    return gain;
}

static mat reference_gain(arena *a, state_space plant, mat K)
{
    arena_mark mark = arena_save(a);
    plant.A = mat_subtract(a, plant.A, mat_multiply(a, plant.B, K));
    plant = system_rescaled(a, plant, system_balance(a, plant));
    mat state;
    if (!mat_solve(a, mat_subtract(a, mat_identity(a, plant.A.rows), plant.A), plant.B, &state)) {
        arena_raise(a, EILC_REFUSED, "the loop has no steady state; change the LQR weights");
    }
    return mat_keep(a, mark, mat_pseudo_inverse(a, steady_gain(a, plant.C, state), RANK_CUTOFF));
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
