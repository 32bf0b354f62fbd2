/* Trials are taken in blocks that double: block 0 is j = 0, and block b is 2^(b−1) <= j < 2^b.
 * Each method finds Σ‖g_j‖² over every block, for every sample. */
#include "certificate/iteration.h"

#include "model/columns.h"
#include "model/decompose.h"
#include "plant/feedforward.h"

#include <math.h>

enum { MOST_BLOCKS = 120 };

static const gains UNKNOWN = {INFINITY, INFINITY};

/* Multiplications that the dense method may spend beyond the problem's own trials. */
static const double DENSE_BUDGET = 3e11;

static double block_start(size_t block)
{
    return block == 0 ? 0 : ldexp(1, (int)block - 1);
}

static double block_length(size_t block)
{
    return fmax(block_start(block), 1);
}

static size_t blocks_within(uint64_t trials)
{
    size_t blocks = 1;
    while (block_start(blocks) < (double)trials) {
        blocks++;
    }
    return blocks;
}

/* `energy` has a row for each sample and a column for each block. The peak follows by Cauchy and
 * Schwarz within each block. */
static gains add_up(mat energy, size_t blocks)
{
    gains g = {0};
    for (size_t k = 0; k < energy.rows; k++) {
        double squares = 0;
        double sum = 0;
        for (size_t b = 0; b < blocks; b++) {
            squares += fabs(AT(energy, k, b));
            sum += sqrt(block_length(b) * fabs(AT(energy, k, b)));
        }
        if (!isfinite(sum)) {
            return UNKNOWN;
        }
        g = (gains){fmax(g.rms, sqrt(squares)), fmax(g.peak, sum)};
    }
    return g;
}

/* ---- Nearly decoupled modes ---- */

/* ln|f·(1 − λ)|, exact even for a rate below the rounding of 1. */
static double log_pole(double f, double rate)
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
            largest = fmax(largest, rates.v[i] * exp(block_start(b) * log_pole(f, rates.v[i])));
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

static bool analyse_modes(arena *a, const draft *d, mat loop, mat units, mat response,
                          iteration *result)
{
    const mat rates = d->learning.rates;
    const mat sigma = d->modes.sigma;
    const double f = d->plan.forgetting;
    double slowest = -INFINITY;
    for (size_t i = 0; i < rates.rows; i++) {
        slowest = fmax(slowest, log_pole(f, rates.v[i]));
    }
    if (rates.rows == 0 || !(slowest * block_start(MOST_BLOCKS) < -1e4)) {
        return false;
    }
    const double mu = sensitivity(rates, f);
    const double norm = coupling(a, d, loop, 0.01 / mu);
    if (!(mu * norm < 0.1)) {
        return false;
    }

    /* Ψ = Σ·units/Λ weighs the modes. Coupling adds at most `spill` to every weight, and
     * (x + y)² <= 1.1·x² + 11·y². */
    const mat psi =
        scaled_by(a, mat_reciprocals(a, rates), scaled_by(a, sigma, units, UNSCALED), UNSCALED);
    const double spill = mat_max_abs(psi) * mu * norm / (1 - mu * norm);
    const mat by_mode = mat_zeros(a, rates.rows, MOST_BLOCKS);
    double margin = 1;
    for (size_t i = 0; i < rates.rows; i++) {
        const double pole = log_pole(f, rates.v[i]);
        const double entry = f * rates.v[i] / sigma.v[i];
        const double weight = (1.1 * psi.v[i] * psi.v[i] + 11 * spill * spill) * entry * entry;
        for (size_t b = 0; b < MOST_BLOCKS && block_start(b) * pole > -200; b++) {
            AT(by_mode, i, b) = weight * exp(2 * block_start(b) * pole) *
                                expm1(2 * block_length(b) * pole) / expm1(2 * pole);
        }
        margin = fmin(margin, -expm1(pole) - f * rates.v[i] * norm); /* Bauer and Fike */
    }
    const mat squares = mat_copy(a, response);
    for (size_t i = 0; i < squares.rows * squares.cols; i++) {
        squares.v[i] *= squares.v[i];
    }
    const mat energy = mat_multiply(a, squares, by_mode);
    *result = (iteration){.radius = fmin(1 - margin, nextafter(1, 0)),
                          .stable = true,
                          .limited = add_up(energy, blocks_within(d->problem->learning.trials)),
                          .unlimited = add_up(energy, MOST_BLOCKS)};
    return true;
}

/* ---- Any iteration ---- */

static mat filter_matrix(arena *a, const draft *d)
{
    const mat columns = mat_identity(a, d->theta.rows);
    double *scratch = mat_zeros(a, d->learning.basis.rows, 1).v;
    for (size_t i = 0; i < columns.rows; i++) {
        feedforward_filter(&d->plan, &AT(columns, i, 0), scratch);
    }
    return mat_transpose(a, columns);
}

static void note_block(arena *a, mat response, mat covariance, mat energy, size_t block)
{
    const mat half = mat_multiply(a, response, covariance);
    for (size_t k = 0; k < response.rows; k++) {
        for (size_t i = 0; i < response.cols; i++) {
            AT(energy, k, block) += AT(half, k, i) * AT(response, k, i);
        }
    }
}

/* Keeps the products clear of subnormal numbers, which are very slow. */
static void store(mat into, mat from)
{
    const double least = 1e-60 * mat_max_abs(from);
    for (size_t i = 0; i < from.rows * from.cols; i++) {
        into.v[i] = fabs(from.v[i]) < least ? 0 : from.v[i];
    }
}

/* Smith's doubling: with `power` = Ã^(2^(b−1)), it turns the sum over all earlier blocks into
 * block b's. */
static iteration analyse_dense(arena *a, const draft *d, mat loop, mat units, mat response)
{
    const size_t n = loop.rows;
    const mat filter = filter_matrix(a, d);
    const mat power = mat_multiply(a, filter, mat_subtract(a, mat_identity(a, n), loop));
    iteration result = {.radius = mat_spectral_radius(a, power), .unlimited = UNKNOWN};
    result.stable = result.radius < 1 - 1e-13;

    mat_scale_cols(filter, units.v);
    const mat sum = mat_multiply_nt(a, filter, filter);
    const mat energy = mat_zeros(a, response.rows, MOST_BLOCKS);
    const size_t needed = blocks_within(d->problem->learning.trials);
    const double each = (double)(n * n) * (double)(3 * n + response.rows);
    const double wanted = log2(100 / (1 - result.radius));
    const bool for_ever = result.stable && each * (wanted - (double)needed) < DENSE_BUDGET;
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
    result.limited = add_up(energy, needed);
    if (settled) {
        result.unlimited = add_up(energy, MOST_BLOCKS);
    }
    return result;
}

iteration iteration_analyse(arena *a, const draft *d, mat rounded_gain, mat units, mat response)
{
    const arena_mark mark = arena_save(a);
    const mat loop = mat_multiply(a, rounded_gain, response);
    iteration result = {.radius = INFINITY, .limited = UNKNOWN, .unlimited = UNKNOWN};
    if (mat_max_abs(loop) < 1e100 && !analyse_modes(a, d, loop, units, response, &result)) {
        result = analyse_dense(a, d, loop, units, response);
    }
    arena_release(a, mark, NULL);
    return result;
}
