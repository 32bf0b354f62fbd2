#include "certificate/iteration.h"

#include "law/feedforward.h"
#include "model/columns.h"
#include "model/decompose.h"
#include "model/lifted.h"

#include <float.h>
#include <math.h>

/* Multiplications that the dense method may spend beyond the problem's own trials. */
static const double DENSE_BUDGET = 3e11;

/* How far past 1 the digits of a gain, as it was given and as it is rounded, may move an eigenvalue
 * of 1. */
static const double HAIR = 1e-6;

bool iteration_holds(const draft *d, double radius)
{
    return radius <= 1 + HAIR && pow(radius, (double)d->problem->learning.trials) <= 1.01;
}

/* ---- Nearly decoupled modes ---- */

double iteration_log_pole(double f, double rate)
{
    return fmax(log(f) + (rate < 1 ? log1p(-rate) : log(rate - 1)), -700);
}

/* Σ_j max_i f·λ_i·|a_i|ʲ: the gain, in sums of norms, of the exact iteration from a relative error
 * in its rates. */
static double sensitivity(mat rates, double f)
{
    double sum = 0;
    for (size_t b = 0; b < MOST_BLOCKS; b++) {
        double largest = 0;
        for (size_t i = 0; i < rates.rows; i++) {
            largest =
                fmax(largest, rates.v[i] * exp(block_start(b) * iteration_log_pole(f, rates.v[i])));
        }
        sum += f * largest * block_length(b);
    }
    return sum;
}

/* ‖N‖₂, or a bound on it that is below `enough`, for Σ·K̃𝒢̃S·Σ⁻¹ = Λ·(I + N). */
static double coupling(arena *a, const draft *d, mat loop, double enough)
{
    const mat rates = d->learning.rates;
    const mat sigma = d->modes.sigma;
    const mat N = scaled_by(a, scaled_by(a, mat_reciprocals(a, rates), sigma, UNSCALED), loop,
                            mat_reciprocals(a, sigma));
    for (size_t i = 0; i < N.rows; i++) {
        AT(N, i, i) -= 1;
    }
    const double rough = mat_frobenius(N);
    return rough < enough || !isfinite(rough) ? rough : mat_norm2(a, N);
}

static response_sums sum_of(response_sums x, response_sums y)
{
    return (response_sums){x.rms + y.rms, x.peak + y.peak};
}

static bool analyse_modes(arena *a, const draft *d, mat loop, mat units, mat response,
                          iteration *result)
{
    const mat rates = d->learning.rates;
    const mat sigma = d->modes.sigma;
    const double f = d->plan.forgetting;
    double slowest = -INFINITY;
    for (size_t i = 0; i < rates.rows; i++) {
        slowest = fmax(slowest, iteration_log_pole(f, rates.v[i]));
    }
    if (rates.rows == 0 || !(slowest * block_start(MOST_BLOCKS) < -1e4)) {
        return false;
    }
    const double mu = sensitivity(rates, f);
    const double norm = coupling(a, d, loop, 0.01 / mu);
    if (!(mu * norm < 0.1)) {
        return false;
    }

    /* Ψ = Σ·units/Λ weighs the modes. Coupling adds at most `spill` times the unweighted gains. */
    const mat psi =
        scaled_by(a, mat_reciprocals(a, rates), scaled_by(a, sigma, units, UNSCALED), UNSCALED);
    const double spill = mat_max_abs(psi) * mu * norm / (1 - mu * norm);
    const mat by_mode = mat_zeros(a, rates.rows, MOST_BLOCKS);
    double margin = 1;
    for (size_t i = 0; i < rates.rows; i++) {
        const double pole = iteration_log_pole(f, rates.v[i]);
        const double entry = f * rates.v[i] / sigma.v[i];
        for (size_t b = 0; b < MOST_BLOCKS; b++) {
            AT(by_mode, i, b) = entry * entry * block_geometric(b, pole);
        }
        margin = fmin(margin, -expm1(pole) - f * rates.v[i] * norm); /* Bauer and Fike */
    }
    const mat squares = mat_copy(a, response);
    for (size_t i = 0; i < squares.rows * squares.cols; i++) {
        squares.v[i] *= squares.v[i];
    }
    const size_t needed = blocks_within(d->problem->learning.trials);
    const mat spilled = mat_scaled(a, mat_multiply(a, squares, by_mode), spill * spill);
    mat_scale_rows(by_mode, scaled_by(a, psi, psi, UNSCALED).v);
    result->radius = fmin(1 - margin, nextafter(1, 0));
    result->course = CONVERGES;
    result->energy = mat_multiply(a, squares, by_mode);
    result->spill = blocks_add_up(spilled, needed, NULL);
    result->limited = sum_of(blocks_add_up(result->energy, needed, NULL), result->spill);
    result->unlimited = sum_of(blocks_add_up(result->energy, MOST_BLOCKS, NULL),
                               blocks_add_up(spilled, MOST_BLOCKS, NULL));
    return true;
}

/* ---- Any iteration ---- */

static mat filter_matrix(arena *a, const draft *d)
{
    const mat columns = mat_identity(a, d->theta.rows);
    feedforward_work work = feedforward_work_create(a, &d->plan);
    for (size_t i = 0; i < columns.rows; i++) {
        feedforward_filter(&work, &AT(columns, i, 0));
    }
    return mat_transpose(a, columns);
}

/* An energy is a sum whose terms may cancel, so it gets the most that rounding can have taken from
 * it, in this product and in the doublings before. */
static void note_block(arena *a, mat response, mat covariance, mat energy, size_t block)
{
    const mat half = mat_multiply(a, response, covariance);
    const mat deviations = mat_zeros(a, covariance.rows, 1);
    for (size_t i = 0; i < covariance.rows; i++) {
        deviations.v[i] = sqrt(fabs(AT(covariance, i, i)));
    }
    const mat sizes = column_reach(a, response, deviations);
    const double rounding = 4 * DBL_EPSILON * (double)(covariance.rows * (block + 1));
    for (size_t k = 0; k < response.rows; k++) {
        const double sum = vector_dot(&AT(half, k, 0), &AT(response, k, 0), response.cols);
        AT(energy, k, block) = sum + rounding * sizes.v[k] * sizes.v[k];
    }
}

/* Keeps the products clear of subnormal numbers, which are very slow. */
static void store(mat into, mat from)
{
    mat_set_block(into, 0, 0, from);
    vector_flush(into.v, into.rows * into.cols, 1e-60 * mat_max_abs(from));
}

/* Eigenvalues on the unit circle do no harm, unless one direction feeds another. The powers then
 * grow with their exponent, so those up to 2^LATE must be little larger than those up to 2^EARLY.
 */
static bool powers_level_off(arena *a, mat step, double radius)
{
    enum { EARLY = 8, LATE = 18, RISE = 8 };
    const arena_mark outer = arena_save(a);
    const mat power = mat_scaled(a, step, 1 / fmax(radius, 1));
    const arena_mark mark = arena_save(a);
    double early = mat_frobenius(power);
    bool level = true;
    for (int doublings = 1; doublings <= LATE && level; doublings++) {
        store(power, mat_multiply(a, power, power));
        const double size = mat_frobenius(power);
        early = doublings <= EARLY ? fmax(early, size) : early;
        level = size <= RISE * early && size < 1e100;
        arena_release(a, mark, NULL);
    }
    arena_release(a, outer, NULL);
    return level;
}

static course course_of(arena *a, const draft *d, mat step, double radius)
{
    if (radius < 1 - 1e-13) {
        return CONVERGES;
    }
    return iteration_holds(d, radius) && powers_level_off(a, step, radius) ? MARGINAL : GROWS;
}

/* Smith's doubling: with `power` = Ã^(2^(b−1)), it turns the sum over all earlier blocks into
 * block b's. */
static iteration analyse_dense(arena *a, const draft *d, mat loop, mat units, mat response)
{
    const size_t n = loop.rows;
    const mat filter = filter_matrix(a, d);
    const mat power = mat_multiply(a, filter, mat_subtract(a, mat_identity(a, n), loop));
    iteration result = ITERATION_UNKNOWN;
    result.radius = mat_spectral_radius(a, power);
    result.course = course_of(a, d, power, result.radius);
    result.spill = (response_sums){0};

    mat_scale_cols(filter, units.v);
    const mat sum = mat_multiply_nt(a, filter, filter);
    const mat energy = mat_zeros(a, response.rows, MOST_BLOCKS);
    const size_t needed = blocks_within(d->problem->learning.trials);
    const double each = (double)(n * n) * (double)(3 * n + response.rows);
    const double wanted = log2(100 / (1 - result.radius));
    const bool for_ever =
        result.course == CONVERGES && each * (wanted - (double)needed) < DENSE_BUDGET;
    const arena_mark mark = arena_save(a);
    note_block(a, response, sum, energy, 0);
    bool settled = false;
    for (size_t b = 1; b < (for_ever ? MOST_BLOCKS : needed) && !settled; b++) {
        const mat block = mat_multiply_nt(a, mat_multiply(a, power, sum), power);
        note_block(a, response, block, energy, b);
        store(sum, mat_add(a, sum, block));
        store(power, mat_multiply(a, power, power));
        settled = mat_frobenius(power) < 1e-25;
        arena_release(a, mark, NULL);
    }
    result.energy = energy;
    result.limited = blocks_add_up(energy, needed, NULL);
    if (settled) {
        result.unlimited = blocks_add_up(energy, MOST_BLOCKS, NULL);
    }
    return result;
}

iteration iteration_analyse(arena *a, const draft *d, const scaled_learning *learning,
                            const closed_loop *loop)
{
    const arena_mark mark = arena_save(a);
    const mat units = learning->codec.output_unit;
    const mat response = lifted_apply(a, loop, d->learning.basis);
    const mat rates = mat_multiply(a, learning->rounded.matrix, response);
    iteration it = ITERATION_UNKNOWN;
    if (mat_max_abs(rates) < 1e100 && !analyse_modes(a, d, rates, units, response, &it)) {
        it = analyse_dense(a, d, rates, units, response);
    }
    const double norm = learning->noise.norm * learning->codec.boost;
    it.errors_limited = (response_sums){norm * it.limited.rms, norm * it.limited.peak};
    it.errors_unlimited = (response_sums){norm * it.unlimited.rms, norm * it.unlimited.peak};
    if (it.course == GROWS) {
        trial_map map = trial_map_create(a, &d->plan, d->learning.gain, loop);
        const growth exact = growth_search(a, &map, UNSCALED);
        it.inherent = exact.found && fabs(exact.radius - it.radius) < 0.01 * (it.radius - 1);
        it.placed = exact.found;
        it.place = exact.place;
    }
    arena_release(a, mark, it.energy.v);
    return it;
}
