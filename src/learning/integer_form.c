/* If H·F^ν = Σ_l A_l·H·F^(ν−l), then u_fb depends on the last ν samples alone, of itself and of the
 * controller's inputs. With T_1 = H and T_(l+1) = T_l·F − A_l·H, the blocks ζ_l = T_l·z obey
 *
 *     ζ_l⁺ = ζ_(l+1) + A_l·H·z + T_l·(G y + W r + R u),    ζ_(ν+1) = 0,    H·z = ζ_1,
 *
 * and H·z = u_fb − J r − D y comes back from the plant. What is left of F is a shift. Unobservable
 * states never enter, and nothing is inverted but one least-squares problem. */
#include "learning/integer_form.h"

#include "model/columns.h"
#include "model/decompose.h"
#include "protocol/shape.h"

#include <math.h>

static const double EXACT = 1e-11; /* a residual that counts as rounding error */

static bool whole(mat m)
{
    bool good = true;
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        good = good && m.v[i] == rint(m.v[i]);
    }
    return good;
}

static mat inverse_row_sizes(arena *a, mat m)
{
    return mat_reciprocals(a, column_reach(a, m, column_filled(a, m.cols, 1)));
}

/* The smallest A with A·past = next, after scaling away the units of states and outputs. */
static bool fit(arena *a, mat past, mat next, mat *A)
{
    const mat by_state = inverse_row_sizes(a, mat_transpose(a, past));
    const mat H = scaled_by(
        a, UNSCALED, mat_block(a, past, past.rows - next.rows, 0, next.rows, past.cols), by_state);
    const mat by_output = inverse_row_sizes(a, H);
    const mat by_row = column_repeated(a, by_output, past.rows / next.rows);
    const mat left = scaled_by(a, by_row, past, by_state);
    const mat right = scaled_by(a, by_output, next, by_state);
    const mat inverse = mat_pseudo_inverse(a, left, 1e-13);
    mat x = mat_multiply(a, right, inverse);
    x = mat_add(a, x, mat_multiply(a, mat_subtract(a, right, mat_multiply(a, x, left)), inverse));
    *A = scaled_by(a, mat_reciprocals(a, by_output), x, by_row);

    /* A state that `past` does not see has lost its column above, and must be missing from `next`.
     */
    bool seen = true;
    for (size_t i = 0; i < next.rows * next.cols; i++) {
        seen = seen && (by_state.v[i % next.cols] > 0 || next.v[i] == 0);
    }
    const double residual = mat_max_abs(mat_subtract(a, right, mat_multiply(a, x, left)));
    return seen && residual <= EXACT * fmax(mat_max_abs(right), 1);
}

/* [A_1 … A_ν] for the smallest ν; no columns if there is none. */
static mat recurrence(arena *a, const controller *c)
{
    const arena_mark start = arena_save(a);
    mat past = c->H; /* H·F^(ν−1) at the top, down to H */
    while (past.rows <= MAX_STATES && mat_finite(past)) {
        const arena_mark mark = arena_save(a);
        const mat next = mat_multiply(a, (mat){c->H.rows, past.cols, past.v}, c->F);
        mat A;
        if (mat_finite(next) && fit(a, past, next, &A)) {
            return mat_keep(a, start, A);
        }
        past = mat_keep(a, mark, mat_above(a, next, past));
    }
    return mat_keep(a, start, mat_zeros(a, c->H.rows, 0));
}

static integer_form convert(arena *a, const controller *c, mat A)
{
    const size_t m = A.rows;
    const size_t states = A.cols;
    const mat T = mat_zeros(a, states, c->F.cols);
    const mat M = mat_zeros(a, states, m);
    const mat F = mat_zeros(a, states, states);
    const mat H = mat_zeros(a, m, states);
    mat block = c->H;
    for (size_t at = 0; at < states; at += m) {
        const mat coefficient = mat_block(a, A, 0, at, m, m);
        mat_set_block(T, at, 0, block);
        mat_set_block(M, at, 0, coefficient);
        block = mat_subtract(a, mat_multiply(a, block, c->F), mat_multiply(a, coefficient, c->H));
    }
    mat_set_block(F, 0, m, mat_identity(a, states - m));
    mat_set_block(H, 0, 0, mat_identity(a, m));
    return (integer_form){
        .parts = {.F = F,
                  .G = mat_subtract(a, mat_multiply(a, T, c->G), mat_multiply(a, M, c->D)),
                  .W = mat_subtract(a, mat_multiply(a, T, c->W), mat_multiply(a, M, c->J)),
                  .R = mat_multiply(a, T, c->R),
                  .H = H,
                  .J = c->J,
                  .D = c->D,
                  .z0 = mat_multiply(a, T, c->z0)},
        .M = M,
        .converted = true,
        .found = true};
}

/* For a controller whose state, if any, never reaches its output. */
static integer_form stateless(arena *a, const controller *c)
{
    const size_t m = c->J.rows;
    const size_t p = c->J.cols;
    return (integer_form){.parts = {.F = mat_zeros(a, 1, 1),
                                    .G = mat_zeros(a, 1, p),
                                    .W = mat_zeros(a, 1, p),
                                    .R = mat_zeros(a, 1, m),
                                    .H = mat_zeros(a, m, 1),
                                    .J = c->J,
                                    .D = c->D,
                                    .z0 = mat_zeros(a, 1, 1)},
                          .M = mat_zeros(a, 1, m),
                          .found = true};
}

integer_form integer_form_of(arena *a, const controller *c)
{
    if (mat_max_abs(c->H) == 0) {
        return stateless(a, c);
    }
    if (whole(c->F)) {
        return (integer_form){.parts = *c, .M = mat_zeros(a, c->R.rows, c->R.cols), .found = true};
    }
    const mat A = recurrence(a, c);
    return A.cols > 0 ? convert(a, c, A) : (integer_form){.found = false};
}

/* By Cayley and Hamilton, with det(sI − F) = sⁿ + c_1·sⁿ⁻¹ + … + c_n and the signals w,
 *
 *     u(k) = −Σ c_l·u(k−l) + D·w(k) + Σ (T_l·B + c_l·D)·w(k−l) + T_(k+1)·z0,
 *
 * where T_l = H·N_l, N_1 = I and N_(l+1) = N_l·F + c_l·I, which also gives the c_l (Faddeev and
 * LeVerrier). */
mat integer_form_reach(arena *a, const integer_form *form, mat output_range, mat input_range)
{
    const controller *c = &form->parts;
    const size_t n = c->F.rows;
    const size_t m = c->H.rows;
    const arena_mark start = arena_save(a);
    const mat parts[] = {output_range, output_range, input_range, input_range};
    const mat ranges = column_joined(a, parts, 4);
    const mat B = mat_beside(a, mat_beside(a, c->W, c->G), mat_beside(a, form->M, c->R));
    const mat D = mat_beside(a, mat_beside(a, c->J, c->D), mat_zeros(a, m, 2 * m));
    const mat reach = column_reach(a, D, ranges);
    const mat transient = mat_zeros(a, m, 1);
    const mat N = mat_identity(a, n);
    const arena_mark mark = arena_save(a);
    for (size_t l = 1; l <= n && mat_max_abs(N) != 0; l++) {
        const mat T = mat_multiply(a, c->H, N);
        mat_set_block(N, 0, 0, mat_multiply(a, N, c->F));
        double coefficient = 0;
        for (size_t i = 0; i < n; i++) {
            coefficient -= AT(N, i, i);
        }
        coefficient /= (double)l;
        for (size_t i = 0; i < n; i++) {
            AT(N, i, i) += coefficient;
        }
        const mat term =
            column_reach(a, mat_add_scaled(a, mat_multiply(a, T, B), coefficient, D), ranges);
        const mat unforced = mat_multiply(a, T, c->z0);
        /* Near 2^53 the recursion is no longer exact, and so proves nothing. */
        const double doubt = mat_max_abs(N) < 0x1p40 ? 0 : INFINITY;
        for (size_t i = 0; i < m; i++) {
            reach.v[i] += term.v[i] + fabs(coefficient) * input_range.v[i] + doubt;
            transient.v[i] = fmax(transient.v[i], fabs(unforced.v[i]));
        }
        arena_release(a, mark, NULL);
    }
    return mat_keep(a, start, mat_add(a, reach, transient));
}
