#include "model/sampling.h"

#include "model/decompose.h"

#include <math.h>

/* At a norm of 1/2, the first term left out is below 1e-26. */
enum { SERIES_TERMS = 20 };

/* Σ Xᵏ/(k + 1)!, which is X⁻¹(exp X − I) where X has an inverse. */
static mat integral_series(arena *a, mat x)
{
    arena_mark mark = arena_save(a);
    mat sum = mat_identity(a, x.rows);
    for (int k = SERIES_TERMS; k > 0; k--) {
        mat next =
            mat_add_scaled(a, mat_identity(a, x.rows), 1.0 / (k + 1), mat_multiply(a, x, sum));
        sum = mat_keep(a, mark, next);
    }
    return sum;
}

/* [exp(Ah) − I, ∫exp(At)dt·B], from a short step that is then doubled. Leaving I out keeps the
 * digits of slow modes beside fast ones. */
static mat hold_increment(arena *a, mat A, mat B, double period)
{
    arena_mark mark = arena_save(a);
    int exponent = 0;
    frexp(mat_frobenius(A) * period, &exponent);
    int doublings = exponent < 0 ? 0 : exponent + 1;
    mat step = mat_scaled(a, mat_beside(a, A, B), ldexp(period, -doublings));
    size_t n = A.rows;
    mat both = mat_multiply(a, integral_series(a, mat_block(a, step, 0, 0, n, n)), step);
    for (int i = 0; i < doublings && mat_finite(both); i++) {
        mat squared = mat_multiply(a, mat_block(a, both, 0, 0, n, n), both);
        both = mat_keep(a, mark, mat_add_scaled(a, squared, 2, both));
    }
    return mat_keep(a, mark, both);
}

/* With u held for `period`, in the same coordinates. */
static bool zero_order_hold(arena *a, state_space continuous, double period, state_space *sampled)
{
    size_t n = continuous.A.rows;
    mat scales = mat_balance(a, continuous.A);
    state_space balanced = system_rescaled(a, continuous, scales);
    if (!isfinite(mat_frobenius(balanced.A) * period)) {
        return false;
    }
    mat both = hold_increment(a, balanced.A, balanced.B, period);
    balanced.A = mat_add(a, mat_identity(a, n), mat_block(a, both, 0, 0, n, n));
    balanced.B = mat_block(a, both, 0, n, n, continuous.B.cols);
    *sampled = system_rescaled(a, balanced, mat_reciprocals(a, scales));
    return mat_finite(sampled->A) && mat_finite(sampled->B);
}

static size_t longest_delay(const delayed_system *system, size_t input)
{
    double longest = 0;
    for (size_t j = 0; j < system->core.D.cols; j++) {
        longest = system->taps[j].input == input ? fmax(longest, system->taps[j].delay) : longest;
    }
    return (size_t)ceil(longest);
}

size_t delay_states(const delayed_system *system)
{
    size_t count = 0;
    for (size_t input = 0; input < system->inputs; input++) {
        count += longest_delay(system, input);
    }
    return count;
}

/* Lets the input of `lag` samples ago drive the core. Its past values start at state `first`. */
static void add_drive(state_space s, size_t input, size_t first, size_t lag, mat column)
{
    for (size_t i = 0; i < column.rows; i++) {
        *(lag == 0 ? &AT(s.B, i, input) : &AT(s.A, i, first + lag - 1)) += column.v[i];
    }
}

/* Under a delay with a fraction, the older of two inputs acts for that fraction of a sample, and
 * the newer for the rest. `held` is the core's B for a whole sample. */
static bool connect_tap(arena *a, const delayed_system *system, size_t j, double period, mat held,
                        size_t first, state_space s)
{
    const arena_mark mark = arena_save(a);
    const realisation core = system->core;
    const tap t = system->taps[j];
    const size_t n = core.A.rows;
    const size_t whole = (size_t)t.delay;
    const size_t oldest = (size_t)ceil(t.delay);
    const mat both = mat_block(a, held, 0, j, n, 1);
    state_space newer = {core.A, mat_block(a, core.B, 0, j, n, 1), core.C, mat_zeros(a, n, 1)};
    bool finite = true;
    if (oldest == whole) {
        add_drive(s, t.input, first, whole, both);
    } else {
        finite = zero_order_hold(a, newer, ((double)oldest - t.delay) * period, &newer);
        add_drive(s, t.input, first, whole, newer.B);
        add_drive(s, t.input, first, oldest, mat_subtract(a, both, newer.B));
    }
    for (size_t i = 0; oldest > 0 && i < core.D.rows; i++) {
        AT(s.C, i, first + oldest - 1) += AT(core.D, i, j);
    }
    arena_release(a, mark, NULL);
    return finite;
}

bool sample_with_delays(arena *a, const delayed_system *system, double period, state_space *sampled)
{
    const size_t n = system->core.A.rows;
    state_space core = {system->core.A, system->core.B, system->core.C, mat_zeros(a, n, 1)};
    if (system->continuous && !zero_order_hold(a, core, period, &core)) {
        return false;
    }
    const size_t all = n + delay_states(system);
    const state_space s = {mat_zeros(a, all, all), mat_zeros(a, all, system->inputs),
                           mat_zeros(a, core.C.rows, all), mat_zeros(a, all, 1)};
    mat_set_block(s.A, 0, 0, core.A);
    mat_set_block(s.C, 0, 0, core.C);
    for (size_t input = 0, first = n; input < system->inputs; input++) {
        const size_t length = longest_delay(system, input);
        for (size_t k = 0; k < length; k++) {
            *(k == 0 ? &AT(s.B, first, input) : &AT(s.A, first + k, first + k - 1)) = 1;
        }
        for (size_t j = 0; j < core.B.cols; j++) {
            if (system->taps[j].input == input &&
                !connect_tap(a, system, j, period, core.B, first, s)) {
                return false;
            }
        }
        first += length;
    }
    *sampled = s;
    return true;
}

/* With M = (I − A·period/2)⁻¹: I + M·A·period, M·B·period, C·M and D + C·M·B·period/2. */
bool sample_bilinear(arena *a, realisation continuous, double period, realisation *sampled)
{
    const realisation r = realisation_balanced(a, continuous);
    const mat identity = mat_identity(a, r.A.rows);
    mat M;
    if (!mat_solve(a, mat_add_scaled(a, identity, -period / 2, r.A), identity, &M)) {
        return false;
    }
    sampled->A = mat_add_scaled(a, identity, period, mat_multiply(a, M, r.A));
    sampled->B = mat_scaled(a, mat_multiply(a, M, r.B), period);
    sampled->C = mat_multiply(a, r.C, M);
    sampled->D = mat_add_scaled(a, r.D, 0.5, mat_multiply(a, r.C, sampled->B));
    return true;
}
