/* On the model, a modal law's exact iteration A = I − K·𝒢 is symmetric, and leaves (1 − rate)ʲ of
 * each mode, wherever in the trial it lies. The iteration that runs is φ·(A + N), and ‖N‖ is
 * bounded by what rounding and the projection change. */
#include "certificate/energies.h"

#include "certificate/iteration.h"
#include "model/columns.h"

#include <math.h>

/* Lanczos's method finds λmax from below. */
static const double LAMBDA_MARGIN = 1.001;

/* The intervals of σ²: so many to an octave, and the last reaches down to 0. */
enum { PER_OCTAVE = 8, INTERVALS = 80 * PER_OCTAVE };

/* The most over all singular values σ of W^½·𝒢. */
typedef struct {
    double pole, gain; /* ln|1 − rate|, and rate/σ */
    /* A block's Σ (φ·(1 − rate))^(2j), times σ² and times rate². */
    double own[MOST_BLOCKS], errors[MOST_BLOCKS];
} worst_modes;

static worst_modes worst_modes_of(const convolution_law *law, double forgetting)
{
    const learning_settings *l = law->settings;
    worst_modes worst = {.pole = -INFINITY};
    for (int i = 0; i < INTERVALS; i++) {
        const double high = LAMBDA_MARGIN * law->lambda_max * exp2(-(double)i / PER_OCTAVE);
        const double low = i + 1 < INTERVALS ? high * exp2(-1.0 / PER_OCTAVE) : 0;
        const double rate = l->law->modal(l, law->lambda_max, high, high);
        const double pole =
            fmax(iteration_log_pole(1, rate),
                 iteration_log_pole(1, l->law->modal(l, law->lambda_max, low, low)));
        worst.pole = fmax(worst.pole, pole);
        worst.gain = fmax(worst.gain, l->law->modal(l, law->lambda_max, low, sqrt(high)));
        for (size_t b = 0; b < MOST_BLOCKS; b++) {
            const double sum = block_geometric(b, pole + log(forgetting));
            worst.own[b] = fmax(worst.own[b], high * sum);
            worst.errors[b] = fmax(worst.errors[b], rate * rate * sum);
        }
    }
    return worst;
}

/* From the responses to a pulse in each input. The last row of 𝒢̃ holds all of their terms. */
typedef struct {
    mat rows, rows_in_units; /* for each output, the most ‖row‖² of 𝒢̃ and of 𝒢̃·diag(units) */
    double apart;            /* a bound on ‖𝒢̃ − 𝒢‖ */
} pulse_sizes;

static pulse_sizes pulse_sizes_of(arena *a, const draft *d, mat units, loop_map *loop)
{
    const size_t p = d->problem->outputs;
    const size_t samples = loop->samples;
    pulse_sizes sizes = {.rows = mat_zeros(a, p, 1), .rows_in_units = mat_zeros(a, p, 1)};
    const arena_mark mark = arena_save(a);
    const closed_loop exact = close_loop(a, &d->problem->plant, &d->law);
    loop_map model = loop_map_create(a, &exact, samples);
    double *pulse = mat_zeros(a, samples, units.rows).v;
    const mat y = mat_zeros(a, 2, samples * p);
    double *squares = mat_zeros(a, samples, 1).v;
    for (size_t i = 0; i < units.rows; i++) {
        pulse[i] = 1;
        loop_map_apply(loop, pulse, &AT(y, 0, 0));
        loop_map_apply(&model, pulse, &AT(y, 1, 0));
        pulse[i] = 0;
        vector_flush(y.v, 2 * y.cols, 1e-140);
        for (size_t k = 0; k < y.cols; k++) {
            const double square = y.v[k] * y.v[k];
            sizes.rows.v[k % p] += square;
            sizes.rows_in_units.v[k % p] += square * units.v[i] * units.v[i];
            squares[k / p] += (y.v[k] - AT(y, 1, k)) * (y.v[k] - AT(y, 1, k));
        }
    }
    for (size_t k = 0; k < samples; k++) {
        sizes.apart += sqrt(squares[k]);
    }
    arena_release(a, mark, NULL);
    return sizes;
}

static double least_of(arena *a, mat column)
{
    return 1 / mat_max_abs(mat_reciprocals(a, column));
}

/* Upper bounds on 2-norms. */
typedef struct {
    double unseen; /* W^½·𝒢·(I − P) */
    double gain;   /* K */
    double misfit; /* P·K̃ − K */
    double stray;  /* N */
} norms;

static norms norms_of(arena *a, const draft *d, const scaled_learning *learning,
                      const worst_modes *worst, double apart)
{
    const convolution_law *law = d->learning.gain.law;
    const learning_settings *l = law->settings;
    const double heaviest = mat_max_abs(law->root_weights);
    const double loop = sqrt(LAMBDA_MARGIN * law->lambda_max) / least_of(a, law->root_weights);
    const double rounding = learning->misfit / sqrt((double)(law->samples * law->outputs)) *
                            mat_max_abs(learning->codec.output_unit) /
                            least_of(a, d->plan.error_range);
    norms n = {.unseen = sqrt(law->projection_weight) / 2, .gain = worst->gain * heaviest};
    n.misfit = rounding + n.unseen * l->law->modal(l, law->lambda_max, 0, 1) * heaviest;
    n.stray = n.unseen * worst->gain + rounding * (loop + apart) + n.gain * apart;
    return n;
}

bool energies_by_modes(arena *a, const draft *d, const scaled_learning *learning, loop_map *loop,
                       energies *result)
{
    const convolution_law *law = d->learning.gain.law;
    const double f = d->plan.forgetting;
    bool weighted = true;
    for (size_t i = 0; i < law->outputs; i++) {
        weighted = weighted && law->root_weights.v[i] > 0;
    }
    if (law->settings->law->modal == NULL || d->plan.lowpass > 0 || !weighted) {
        return false;
    }
    const codec *units = &learning->codec;
    const worst_modes worst = worst_modes_of(law, f);
    const pulse_sizes pulses = pulse_sizes_of(a, d, units->output_unit, loop);
    const norms n = norms_of(a, d, learning, &worst, pulses.apart);
    const double pole = log(f) + log1p(n.stray);
    if (worst.pole > 0 || !(n.stray < 0.01 && pole * (double)law->settings->trials < 1)) {
        return false;
    }

    *result = (energies){.own = mat_zeros(a, law->outputs, MOST_BLOCKS),
                         .errors = mat_zeros(a, law->outputs, MOST_BLOCKS),
                         .trials = law->settings->trials,
                         .allowance = 1};
    const double own_unit = mat_max_abs(units->output_unit);
    const double error_unit = mat_max_abs(units->input_unit);
    const double weighted_unit =
        mat_max_abs(scaled_by(a, law->root_weights, units->input_unit, UNSCALED));
    for (size_t i = 0; i < law->outputs; i++) {
        const double weight = law->root_weights.v[i];
        const double row = sqrt(pulses.rows.v[i]);
        for (size_t b = 0; b < MOST_BLOCKS; b++) {
            /* Roots of Σ‖·‖² over the block, for a row of 𝒢·(φA)ʲ and for what 𝒢̃·Ãʲ adds to it. */
            const double exact = fmin(sqrt(worst.own[b]) / weight,
                                      (row + pulses.apart) * sqrt(block_geometric(b, log(f))));
            const double added =
                (pulses.apart + row * fmin((block_start(b + 1) - 1) * n.stray, 1)) *
                sqrt(block_geometric(b, pole));
            const double own = b > 0 ? (exact + added) * own_unit
                                     : sqrt(pulses.rows_in_units.v[i]) +
                                           (n.unseen / weight + pulses.apart) * own_unit;
            const double errors = sqrt(worst.errors[b]) * weighted_unit / weight +
                                  (added * n.gain + (exact + added) * n.misfit) * error_unit;
            AT(result->own, i, b) = f * f * own * own;
            AT(result->errors, i, b) = f * f * errors * errors;
        }
    }
    return true;
}
