#include "scaling/convolution_parts.h"

#include "base/helpers.h"
#include "learning/random.h"
#include "learning/room.h"
#include "model/columns.h"

#include <math.h>

/* What dropped taps may do to the outputs, as a share of the error. */
static const double NEGLIGIBLE = 1e-8;

/* Between the taps and the recursion that they come from. */
static const double MOST_MISFIT = 1e-6;

/* A pulse in the last sample shows the lags up to zero, and one in the first the rest. */
static mat find_taps(arena *a, convolution_run *steady, mat ranges)
{
    const size_t samples = steady->law->samples;
    const size_t m = steady->law->inputs;
    const size_t p = ranges.rows;
    const mat taps = mat_zeros(a, m, (2 * samples - 1) * p);
    const mat pulse = mat_zeros(a, samples, p);
    const mat v = mat_zeros(a, samples, m);
    const size_t places[] = {samples - 1, 0};
    for (size_t turn = 0; turn < 2 * p; turn++) {
        const size_t at = places[turn % 2];
        const size_t j = turn / 2;
        AT(pulse, at, j) = ranges.v[j];
        convolution_run_apply(steady, samples, pulse.v, v.v);
        AT(pulse, at, j) = 0;
        for (size_t k = 0; k < samples; k++) {
            for (size_t i = 0; i < m; i++) {
                AT(taps, i, (k + samples - 1 - at) * p + j) = AT(v, k, i);
            }
        }
    }
    return taps;
}

/* Holds the recursion against the normalised taps at a few samples, for random errors. */
static double check_taps(arena *a, convolution_run *steady, mat ranges,
                         const convolution_parts *parts)
{
    enum { PLACES = 9 };
    const size_t samples = steady->law->samples;
    const size_t p = ranges.rows;
    const mat e = mat_zeros(a, samples, p);
    const mat reversed = mat_zeros(a, samples, p);
    const mat v = mat_zeros(a, samples, parts->taps.rows);
    uint64_t seed = 2;
    for (size_t i = 0; i < samples * p; i++) {
        AT(reversed, samples - 1 - i / p, i % p) = e.v[i] = 2 * random_uniform(&seed) - 0.5;
    }
    mat_scale_cols(e, ranges.v);
    convolution_run_apply(steady, samples, e.v, v.v);
    double worst = 0;
    for (size_t i = 0; i < PLACES * v.cols; i++) {
        const size_t input = i % v.cols;
        const size_t k = i / v.cols * (samples - 1) / (PLACES - 1);
        const double direct = vector_dot(&AT(parts->taps, input, k * p), reversed.v, samples * p);
        const double apart = fabs(AT(v, k, input) / parts->sizes.v[input] - direct);
        worst = apart <= worst ? worst : apart;
    }
    return worst;
}

/* The response to three times an error is three times that to the error, but for rounding. */
static double rounding_of(arena *a, convolution_run *steady)
{
    const convolution_law *law = steady->law;
    const mat e = column_filled(a, law->samples * law->outputs, 1);
    const mat once = mat_zeros(a, law->samples, law->inputs);
    const mat thrice = mat_copy(a, once);
    convolution_run_apply(steady, law->samples, e.v, once.v);
    convolution_run_apply(steady, law->samples, mat_scaled(a, e, 3).v, thrice.v);
    return mat_max_abs(mat_add_scaled(a, thrice, -3, once)) / mat_max_abs(thrice);
}

static _Noreturn void refuse_filter(arena *a, const draft *d, convolution_run *steady)
{
    const double rounding = rounding_of(a, steady);
    if (rounding > MOST_MISFIT / 100) {
        arena_raise(a, EILC_REFUSED,
                    "%s: the model's states are so ill-chosen that rounding errors reach %.1g of "
                    "the law's filter, so it cannot be a convolution; give the plant by its zeros, "
                    "poles and gain, or in modal coordinates",
                    d->problem->name, fmin(rounding, 1));
    }
    arena_raise(a, EILC_REFUSED,
                "%s: the law's filter does not settle, so it cannot be a convolution; raise the "
                "weight, or %s",
                d->problem->name,
                modes_fit(d->problem) ? "use encryption.packing: block"
                                      : "restrict the feedforward with learning.basis");
}

/* From the model's response to a pulse in every input. */
static double find_mean_gain(arena *a, const convolution_law *law)
{
    const arena_mark mark = arena_save(a);
    const smoother_model model = innovations_none(a, law->finite, 1);
    smoother s = smoother_create(a, &model, law->samples);
    const mat pulse = mat_zeros(a, law->samples, law->inputs);
    mat_set_block(pulse, 0, 0, (mat){1, law->inputs, column_filled(a, law->inputs, 1).v});
    smoother_run(&s, law->samples, pulse.v, NULL, pulse.v);
    const double mean_gain = fmin(vector_norm(s.lambda, law->samples * law->outputs) /
                                      sqrt(law->lambda_max * (double)law->outputs),
                                  1);
    arena_release(a, mark, NULL);
    return mean_gain;
}

/* The lags that can be dropped from one end of the taps. */
static size_t droppable(mat taps, size_t outputs, bool from_start, double tolerance)
{
    const size_t lags = taps.cols / outputs;
    double sum = 0;
    for (size_t count = 0; count < lags / 2; count++) {
        const size_t lag = from_start ? count : lags - 1 - count;
        for (size_t i = 0; i < taps.rows * outputs; i++) {
            sum += fabs(AT(taps, i / outputs, lag * outputs + i % outputs));
        }
        if (sum > tolerance) {
            return count;
        }
    }
    return lags / 2;
}

/* The cloud sees the layout, and the lags that matter would tell it the machine's time constants
 * and delay. So the taps fill one piece that reaches equally far both ways, or else whole pieces.
 *
 * A short filter leaves room for longer blocks, but two rows of a correction fit a tile only
 * if a block is half of the ring at most. */
static convolution_layout lay_out(const convolution_law *law, tap_span kept, bool corrected)
{
    enum { SHORTEST = 128, SHORT = 512 };
    const size_t samples = law->samples;
    const size_t widest = kept.lead > kept.lag ? kept.lead : kept.lag;
    const size_t reach = corrected || widest > SHORT ? RING_N / 4
                         : widest > SHORTEST         ? SHORT
                                                     : SHORTEST;
    const size_t blocks = divide_up(samples, RING_N - 2 * reach);
    convolution_layout f = {.samples = samples,
                            .channels = law->outputs,
                            .outputs = law->inputs,
                            .block = divide_up(samples, blocks)};
    /* Beyond half a block, three replies would overlap. */
    f.lead =
        blocks > 1 ? smaller(reach, f.block / 2) : smaller((RING_N - f.block) / 2, samples - 1);
    f.taps = f.piece = 2 * f.lead + 1;
    if (widest > f.lead) {
        f.piece = f.block;
        f.lead = divide_up(kept.lead, f.block) * f.block;
        f.taps = f.lead + divide_up(kept.lag + 1, f.block) * f.block;
    }
    return f;
}

double convolution_parts_norm(arena *a, const convolution_layout *f, mat taps)
{
    return tap_rounding_pieces_norm(a, taps, f->channels, f->piece, (size_t)2 * RING_N);
}

convolution_parts convolution_parts_find(arena *a, const draft *d)
{
    const convolution_law *law = d->learning.gain.law;
    const mat ranges = d->plan.error_range;
    const size_t p = law->outputs;
    convolution_parts parts = {.sizes = mat_zeros(a, law->inputs, 1)};
    const arena_mark mark = arena_save(a);
    convolution_run steady = convolution_run_create(a, law, true);
    parts.taps = find_taps(a, &steady, ranges);
    const mat sums = column_reach(a, parts.taps, column_filled(a, parts.taps.cols, 1));
    for (size_t i = 0; i < sums.rows; i++) {
        parts.sizes.v[i] = fmax(sums.v[i], fmax(1e-9 * mat_max_abs(sums), 1e-150));
    }
    mat_scale_rows(parts.taps, mat_reciprocals(a, parts.sizes).v);
    parts.misfit = check_taps(a, &steady, ranges, &parts);
    if (!(parts.misfit < MOST_MISFIT)) {
        refuse_filter(a, d, &steady);
    }
    const double weighted = mat_max_abs(scaled_by(a, law->root_weights, ranges, UNSCALED));
    parts.amplification = fmax(sqrt(law->lambda_max) * mat_max_abs(sums) / weighted, 1);
    mat_keep(a, mark, parts.taps);

    parts.mean_gain = find_mean_gain(a, law);

    const double tolerance = fmax(NEGLIGIBLE / parts.amplification, 1e-13);
    const law_ends ends = law->settings->law->convolution->ends;
    parts.kept = (tap_span){.lead = law->samples - 1 - droppable(parts.taps, p, true, tolerance),
                            .lag = law->samples - 1 - droppable(parts.taps, p, false, tolerance)};
    parts.layout = lay_out(law, parts.kept, ends == ENDS_MANY_ROWS);
    if (parts.layout.taps > parts.layout.piece) { /* so long a filter may as well fill its lead */
        parts.kept.lead = parts.layout.lead;
    }
    const tiling fewest = convolution_tiling(&parts.layout);
    room_require(a, d->problem->name, (double)gain_memory_bytes(&fewest));
    parts.norm = convolution_parts_norm(a, &parts.layout, parts.taps);
    if (ends != ENDS_NONE) {
        const double least = fmax(tolerance, 10 * parts.misfit);
        parts.correction = convolution_ends_find(a, d, &parts.layout, parts.sizes, least);
        parts.left_out = 10 * least;
    }
    return parts;
}
