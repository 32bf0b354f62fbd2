/* A convolution's iteration, frequency by frequency. With q the forgetting and the Q-filter, P the
 * projection and G̃ the machine,
 *
 *     ΔV⁺ = q·(I − P·K̃·G̃)·ΔV + q·P·diag(units)·ω,      ΔY = G̃·ΔV.
 *
 * By Parseval's theorem, an energy is the mean over the frequencies. */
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
    const small_filter *change;
    response model, machine;
    mat units;
    size_t needed; /* blocks */
    bool settled;  /* so far, every frequency's sum has come to its end */
    double radius;
    mat energy;
    mat unfiltered; /* the grid's figure for each output's response to ω, before any filter */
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
                chosen[(size_t)fmin(fmax(rint(omega / M_PI * (double)last), 1), (double)last)] =
                    true;
            }
        }
    }
    return chosen;
}

/* Of both passes of the Butterworth filter. */
static double lowpass_gain(double corner, double omega)
{
    return corner > 0 ? 1 / (1 + pow(tan(omega / 2) / tan(M_PI * corner), 4)) : 1;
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

/* Smith's doubling, as for a matrix. */
static void add_energy(arena *a, survey *s, mat power, mat source, mat seen, double share)
{
    const mat sum = mat_multiply_nt(a, source, source);
    const arena_mark mark = arena_save(a);
    bool over = false;
    for (size_t b = 0; !over && b < (s->settled ? LONGEST_BLOCKS : s->needed); b++) {
        const mat block = b == 0 ? sum : mat_multiply_nt(a, mat_multiply(a, power, sum), power);
        const mat half = mat_multiply(a, seen, block);
        for (size_t i = 0; i < s->energy.rows; i++) {
            const double energy = vector_dot(&AT(half, i, 0), &AT(seen, i, 0), seen.cols);
            const double rounding = 1e-14 * mat_max_abs(block) *
                                    vector_dot(&AT(seen, i, 0), &AT(seen, i, 0), seen.cols);
            AT(s->energy, i, b) += share * (energy + rounding);
        }
        if (b > 0) {
            mat_set_block(sum, 0, 0, mat_add(a, sum, block));
            mat_set_block(power, 0, 0, mat_multiply(a, power, power));
            over = mat_max_abs(block) <= 1e-20 * mat_max_abs(sum);
        }
        arena_release(a, mark, NULL);
    }
    s->settled = s->settled && over;
}

/* False at a pole. */
static bool visit(arena *a, survey *s, size_t bin, double share)
{
    const plan *p = &s->draft->plan;
    const filter_law *law = s->draft->learning.gain.law;
    const double omega = 2 * M_PI * (double)bin / (double)s->change->length;
    const mat model = response_at(a, &s->model, omega);
    const mat machine = response_at(a, &s->machine, omega);
    if (!(mat_max_abs(model) + mat_max_abs(machine) < 1e100)) {
        return false;
    }

    /* A trial too short for a resonance to build up in does not have its gain. */
    const mat weighted = scaled_by(a, column_repeated(a, law->root_weights, 2), model, UNSCALED);
    const double shrink = fmin(sqrt(law->lambda_max) / mat_norm2(a, weighted), 1);
    const mat seen = mat_scaled(a, machine, shrink);
    const mat exact = filter_law_response(a, law, mat_scaled(a, model, shrink), omega);
    const double cutoff = law->settings->cutoff;
    const mat inverse = filter_law_solve(a, weighted, cutoff * cutoff * law->lambda_max);
    if (exact.rows == 0 || inverse.rows == 0) {
        return false;
    }
    const mat identity = mat_identity(a, exact.rows);
    const mat projection =
        p->convolution.window < p->shape.samples ? identity : mat_multiply_tn(a, weighted, inverse);
    const mat gain = mat_add(a, exact, small_filter_response(a, s->change, bin));
    const mat rates = mat_multiply(a, projection, mat_multiply(a, gain, seen));
    /* The first bin stands for zero too, which every Q-filter passes. */
    const double q = p->forgetting * (bin == 1 ? 1 : lowpass_gain(p->lowpass, omega));
    s->radius = fmax(s->radius, mat_max_abs(rates) < 1e100 ? radius_of(a, rates, q) : INFINITY);
    add_energy(a, s, mat_scaled(a, mat_subtract(a, identity, rates), q),
               mat_scaled(a, scaled_by(a, UNSCALED, projection, s->units), q), seen,
               share * (END_MARGIN + (p->lowpass > 0 ? LOWPASS_MARGIN / p->lowpass : 0)));
    for (size_t i = 0; i < s->unfiltered.rows; i++) {
        const mat row = scaled_by(a, UNSCALED, (mat){1, seen.cols, &AT(seen, i, 0)}, s->units);
        s->unfiltered.v[i] += share * vector_dot(row.v, row.v, row.cols);
    }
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
        smoother_flush(next, states.cols);
        memcpy(x, next, states.cols * sizeof *x);
    }
    for (size_t i = 0; i < p; i++) {
        exact.v[i] = s->unfiltered.v[i] > 0 ? fmax(exact.v[i] / s->unfiltered.v[i], 1) : 1;
    }
    mat_scale_rows(s->energy, exact.v);
}

/* The two laws that have modes leave a mode of any singular value σ at σ·(1 − rate)ʲ, wherever in
 * the trial it lies. The largest of those bounds every sample on the model from the second block
 * on. */
static void cover_modes(const draft *d, mat units, mat energy)
{
    const filter_law *law = d->learning.gain.law;
    double lightest = INFINITY;
    for (size_t i = 0; i < law->outputs; i++) {
        lightest = fmin(lightest, law->root_weights.v[i]);
    }
    if (law->settings->law == LAW_PD || d->plan.lowpass > 0 || lightest == 0) {
        return;
    }
    const double size = 1.1 * d->plan.forgetting * mat_max_abs(units) / lightest;
    for (int step = 0; step < 8 * 80; step++) {
        const double square = law->lambda_max * exp2(-step / 8.0);
        const double rate = law->step > 0 ? law->step * square : square / (square + law->weight);
        const double pole = iteration_log_pole(d->plan.forgetting, rate);
        for (size_t b = 1; b < LONGEST_BLOCKS && pole < 0; b++) {
            const double most = size * size * square * block_geometric(b, pole);
            for (size_t i = 0; i < energy.rows; i++) {
                AT(energy, i, b) = most > AT(energy, i, b) ? most : AT(energy, i, b);
            }
        }
    }
}

iteration iteration_by_frequency(arena *a, const draft *d, const rounded_filter *rounded, mat units,
                                 const closed_loop *machine)
{
    const arena_mark outer = arena_save(a);
    const closed_loop model = close_loop(a, &d->problem->plant, &d->law);
    survey s = {.draft = d,
                .change = &rounded->change,
                .model = response_prepare(a, &model),
                .machine = response_prepare(a, machine),
                .units = column_repeated(a, units, 2),
                .needed = blocks_within(d->problem->learning.trials),
                .settled = true,
                .unfiltered = mat_zeros(a, d->problem->outputs, 1),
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
    cover_lowest(a, &s, machine, units);
    cover_modes(d, units, s.energy);
    const bool stable = s.radius < 1;
    return (iteration){.radius = s.radius,
                       .stable = stable,
                       .limited = blocks_add_up(s.energy, s.needed, NULL),
                       .unlimited = stable && s.settled
                                        ? blocks_add_up(s.energy, LONGEST_BLOCKS, NULL)
                                        : GAINS_UNKNOWN,
                       .energy = mat_keep(a, outer, s.energy)};
}
