/* A convolution's iteration, frequency by frequency. With q the forgetting and the Q-filter, P the
 * projection and G̃ the machine,
 *
 *     ΔV⁺ = q·(I − P·K̃·G̃)·ΔV + q·P·diag(units)·ω,      ΔY = G̃·ΔV.
 *
 * By Parseval's theorem, an energy is the mean over the frequencies. */
#include "base/constants.h"
#include "certificate/iteration.h"

#include "learning/response.h"
#include "model/columns.h"
#include "model/decompose.h"

#include <math.h>
#include <string.h>

/* Heuristic: how much more energy a sample near the trial's ends may have than one in its middle.
 * The Q-filter starts at rest at the first value, so it holds that sample's noise where it averages
 * the others'. Its share is over the corner, as a share of the sample rate. */
static const double END_MARGIN = 2, LOWPASS_MARGIN = 0.25;

/* A direction that learns less than this in a trial is below the cutoff. */
static const double IDLE = 1e-12;

enum { LONGEST_BLOCKS = 50 };

typedef struct {
    const draft *draft;
    const tap_rounding *change;
    response model, machine;
    mat units, error_units;
    size_t needed; /* blocks */
    bool settled;  /* so far, every frequency's sum has come to its end */
    double radius, grows_from;
    mat energy;
    mat from_errors; /* the same for a disturbance of the errors, and at the worst frequency */
    mat open_loop;   /* the grid's figure for each output's response to ω, before any learning */
} survey;

/* A thousand even steps, finer ones towards zero, and more across each resonance. */
static bool *choose_bins(arena *a, size_t length, const mat *dynamics, size_t count)
{
    const size_t last = length / 2;
    bool *chosen = arena_alloc(a, last + 1, sizeof *chosen);
    for (size_t bin = 1; bin < last;
         bin += 1 + (bin / 128 < last / 1024 ? bin / 128 : last / 1024)) {
        chosen[bin] = true;
    }
    chosen[last] = true;
    for (size_t i = 0; i < count; i++) {
        const mat poles = mat_eigenvalues(a, dynamics[i]);
        for (size_t j = 0; j < poles.rows; j++) {
            const double width = fabs(1 - hypot(AT(poles, j, 0), AT(poles, j, 1)));
            for (int k = -8; k <= 8 && width < 0.01; k++) {
                const double omega = atan2(AT(poles, j, 1), AT(poles, j, 0)) + k * width / 2;
                chosen[(size_t)fmin(fmax(rint(omega / PI * (double)last), 1), (double)last)] = true;
            }
        }
    }
    return chosen;
}

/* Of both passes of the Butterworth filter. */
static double lowpass_gain(double corner, double omega)
{
    return corner > 0 ? 1 / (1 + pow(tan(omega / 2) / tan(PI * corner), 4)) : 1;
}

static double radius_of(arena *a, mat rates, double q)
{
    const mat values = mat_eigenvalues(a, rates);
    double radius = 0;
    for (size_t i = 0; i < values.rows; i++) {
        const bool idle = hypot(AT(values, i, 0), AT(values, i, 1)) < IDLE;
        const double size = q * hypot(1 - AT(values, i, 0), AT(values, i, 1));
        radius = fmax(radius, idle && q > 1 - IDLE ? 0 : size);
    }
    return radius;
}

/* One frequency's energy, by Smith's doubling as for a matrix. */
static mat energy_of(arena *a, survey *s, mat step, mat source, mat seen)
{
    const mat energy = mat_zeros(a, s->energy.rows, s->energy.cols);
    const mat power = mat_copy(a, step);
    const mat sum = mat_multiply_nt(a, source, source);
    const arena_mark mark = arena_save(a);
    bool over = false;
    for (size_t b = 0; !over && b < (s->settled ? LONGEST_BLOCKS : s->needed); b++) {
        const mat block = b == 0 ? sum : mat_multiply_nt(a, mat_multiply(a, power, sum), power);
        const mat half = mat_multiply(a, seen, block);
        for (size_t i = 0; i < energy.rows; i++) {
            const double *row = &AT(seen, i, 0);
            const double rounding = 1e-14 * mat_max_abs(block) * vector_dot(row, row, seen.cols);
            AT(energy, i, b) = vector_dot(&AT(half, i, 0), row, seen.cols) + rounding;
        }
        if (b > 0) {
            mat_set_block(sum, 0, 0, mat_add(a, sum, block));
            mat_set_block(power, 0, 0, mat_multiply(a, power, power));
            over = mat_max_abs(block) <= 1e-20 * mat_max_abs(sum);
        }
        arena_release(a, mark, NULL);
    }
    s->settled = s->settled && over;
    return energy;
}

/* `step` is the iteration's matrix, and `source` is q·P. */
static void add_energies(arena *a, survey *s, mat step, mat source, mat gain, mat seen,
                         double share)
{
    const plan *p = &s->draft->plan;
    const double margin = END_MARGIN + (p->lowpass > 0 ? LOWPASS_MARGIN / p->lowpass : 0);
    const mat own = energy_of(a, s, step, scaled_by(a, UNSCALED, source, s->units), seen);
    vector_add_scaled(s->energy.v, share * margin, own.v, own.rows * own.cols);
    const mat direct = scaled_by(a, UNSCALED, seen, s->units);
    for (size_t i = 0; i < own.rows; i++) {
        s->open_loop.v[i] += share * vector_dot(&AT(direct, i, 0), &AT(direct, i, 0), direct.cols);
    }
    if (p->shape.feedback != FEEDBACK_LOCAL) {
        const mat passed = mat_multiply(a, source, scaled_by(a, UNSCALED, gain, s->error_units));
        const mat energy = energy_of(a, s, step, passed, seen);
        for (size_t i = 0; i < own.rows * own.cols; i++) {
            const double size = margin * energy.v[i];
            s->from_errors.v[i] = size <= s->from_errors.v[i] ? s->from_errors.v[i]
                                  : isnan(size)               ? INFINITY
                                                              : size;
        }
    }
}

/* False at a pole. */
static bool visit(arena *a, survey *s, size_t bin, double share)
{
    const plan *p = &s->draft->plan;
    const convolution_law *law = s->draft->learning.gain.law;
    const double omega = 2 * PI * (double)bin / (double)s->change->length;
    const mat model = response_at(a, &s->model, omega);
    const mat machine = response_at(a, &s->machine, omega);
    if (!(mat_max_abs(model) + mat_max_abs(machine) < 1e100)) {
        return false;
    }

    /* A trial too short for a resonance to build up in does not have its gain. */
    const mat weighted = convolution_law_weigh(a, law, model);
    const double shrink = fmin(sqrt(law->lambda_max) / mat_norm2(a, weighted), 1);
    const mat seen = mat_scaled(a, machine, shrink);
    const mat exact =
        law->settings->law->convolution->response(a, law, mat_scaled(a, model, shrink), omega);
    const mat inverse = response_solve(a, weighted, law->projection_weight);
    if (exact.rows == 0 || inverse.rows == 0) {
        return false;
    }
    const mat identity = mat_identity(a, exact.rows);
    const mat projection =
        p->convolution.window < p->shape.samples ? identity : mat_multiply_tn(a, weighted, inverse);
    const mat gain = mat_add(a, exact, tap_rounding_response(a, s->change, bin));
    const mat rates = mat_multiply(a, projection, mat_multiply(a, gain, seen));
    /* The first bin stands for zero too, which every Q-filter passes. */
    const double q = p->forgetting * (bin == 1 ? 1 : lowpass_gain(p->lowpass, omega));
    s->radius = fmax(s->radius, mat_max_abs(rates) < 1e100 ? radius_of(a, rates, q) : INFINITY);
    s->grows_from = s->grows_from == 0 && s->radius > 1.01 ? omega : s->grows_from;
    add_energies(a, s, mat_scaled(a, mat_subtract(a, identity, rates), q),
                 mat_scaled(a, projection, q), gain, seen, share);
    return true;
}

/* The grid starts at π/T, and so misses much of what an integrator gathers in a trial. The response
 * to a pulse shows how much, and every block is raised by that. */
static void cover_lowest(arena *a, const survey *s, const closed_loop *machine, mat units)
{
    const size_t p = s->energy.rows;
    const banded A = banded_of(a, machine->A);
    const mat states = mat_transpose(a, scaled_by(a, UNSCALED, machine->B, units));
    const mat exact = mat_zeros(a, p, 1);
    double *next = mat_zeros(a, states.cols, 1).v;
    for (size_t k = 0; k < s->draft->problem->samples * states.rows; k++) {
        double *x = &AT(states, k % states.rows, 0);
        for (size_t i = 0; i < p; i++) {
            const double y = vector_dot(&AT(machine->C, i, 0), x, states.cols);
            exact.v[i] += fabs(y) > 1e-140 ? y * y : 0;
        }
        banded_apply(&A, x, next);
        vector_flush(next, states.cols, SMOOTHER_LEAST);
        memcpy(x, next, states.cols * sizeof *x);
    }
    for (size_t i = 0; i < p; i++) {
        exact.v[i] = s->open_loop.v[i] > 0 ? fmax(exact.v[i] / s->open_loop.v[i], 1) : 1;
    }
    mat_scale_rows(s->energy, exact.v);
}

/* A modal law leaves a mode of any singular value σ at σ·(1 − rate)ʲ, wherever in
 * the trial it lies. The largest of those bounds every sample on the model from the second block
 * on. */
static void cover_modes(const draft *d, mat units, mat energy)
{
    const convolution_law *law = d->learning.gain.law;
    const learning_settings *l = law->settings;
    double lightest = INFINITY;
    for (size_t i = 0; i < law->outputs; i++) {
        lightest = fmin(lightest, law->root_weights.v[i]);
    }
    if (l->law->modal == NULL || d->plan.lowpass > 0 || lightest == 0) {
        return;
    }
    const double size = 1.1 * d->plan.forgetting * mat_max_abs(units) / lightest;
    for (int step = 0; step < 8 * 80; step++) {
        const double square = law->lambda_max * exp2(-step / 8.0);
        const double rate = l->law->modal(l, law->lambda_max, square, square);
        const double pole = iteration_log_pole(d->plan.forgetting, rate);
        for (size_t b = 1; b < LONGEST_BLOCKS && pole < 0; b++) {
            const double most = size * size * square * block_geometric(b, pole);
            for (size_t i = 0; i < energy.rows; i++) {
                AT(energy, i, b) = most > AT(energy, i, b) ? most : AT(energy, i, b);
            }
        }
    }
}

iteration iteration_by_frequency(arena *a, const draft *d, const rounded_convolution *rounded,
                                 const codec *units, const closed_loop *machine)
{
    const arena_mark outer = arena_save(a);
    const closed_loop model = close_loop(a, &d->problem->plant, &d->law);
    survey s = {.draft = d,
                .change = &rounded->change,
                .model = response_prepare(a, &model),
                .machine = response_prepare(a, machine),
                .units = column_repeated(a, units->output_unit, 2),
                .error_units = column_repeated(a, units->input_unit, 2),
                .from_errors = mat_zeros(a, d->problem->outputs, LONGEST_BLOCKS),
                .needed = blocks_within(d->problem->learning.trials),
                .settled = true,
                .open_loop = mat_zeros(a, d->problem->outputs, 1),
                .energy = mat_zeros(a, d->problem->outputs, LONGEST_BLOCKS)};
    const size_t last = s.change->length / 2;
    const bool *chosen = choose_bins(a, s.change->length, (mat[]){model.A, machine->A}, 2);
    const arena_mark mark = arena_save(a);
    for (size_t bin = 1, next = 2, before = 0; bin <= last; bin = next++) {
        while (next < last && !chosen[next]) {
            next++;
        }
        const double width = (double)(next - before + (before == 0)) / 2;
        before = visit(a, &s, bin, width / (double)last) ? bin : before;
        arena_release(a, mark, NULL);
    }
    cover_lowest(a, &s, machine, units->output_unit);
    cover_modes(d, units->output_unit, s.energy);
    iteration result = ITERATION_UNKNOWN;
    result.radius = s.radius;
    result.grows_from = s.grows_from;
    result.stable = s.radius < 1;
    result.spill = (response_sums){0};
    result.limited = blocks_add_up(s.energy, s.needed, NULL);
    result.errors_limited = blocks_add_up(s.from_errors, s.needed, NULL);
    if (result.stable && s.settled) {
        result.unlimited = blocks_add_up(s.energy, LONGEST_BLOCKS, NULL);
        result.errors_unlimited = blocks_add_up(s.from_errors, LONGEST_BLOCKS, NULL);
    }
    result.energy = mat_keep(a, outer, s.energy);
    return result;
}
