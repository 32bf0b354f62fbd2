/* One number decides the scales: the *budget*, which is the 1-norm of each row of digits. Errors
 * get q/2 over it for their levels, so a larger one means finer taps and louder noise. */
#include "scaling/convolution_scales.h"

#include "base/constants.h"
#include "base/helpers.h"
#include "crypto/ciphertext.h"
#include "model/columns.h"
#include "model/decompose.h"

#include <math.h>

/* The likely deviation, as a share of the largest error, at which another limb is not worth its
 * cost. */
static const double GOOD_ENOUGH = 3e-6;

/* What a tracking error holds near the model's peak gain, as a share of its own peak. */
static const double TYPICAL_ERROR = 0.25;

enum { MOST_END_LIMBS = 8, MOST_BITS = 40 };

/* Uniform digits of this size have the budget for their 1-norm. */
static unsigned limb_bits(double budget, size_t count)
{
    return (unsigned)fmin(fmax(floor(log2(4 * budget / (double)count)), 1), MOST_BITS);
}

/* The 2-norm of what rounding changes in a row of `count` numbers whose 1-norm is 1. */
static double rounding_size(double budget, size_t count, unsigned limbs)
{
    return ldexp(sqrt((double)count / 12) / budget, -(int)(limb_bits(budget, count) * (limbs - 1)));
}

/* The most replies that reach one sample. */
static double overlap(const convolution_layout *f)
{
    return (double)smaller(divide_up(convolution_slots(f), f->block), convolution_replies(f).count);
}

/* For one input, from all outputs. */
static size_t kept_taps(const convolution_parts *parts)
{
    return (parts->kept.lead + 1 + parts->kept.lag) * parts->layout.channels;
}

typedef struct {
    double budget, likely;
} balance;

/* Noise is white, and meets the model's mean gain; the errors, and so the rounding's effect, may
 * all be where that gain is largest. The budget is the one with the least bound. */
static balance find_balance(const draft *d, const convolution_parts *parts, unsigned limbs)
{
    enum { TAIL = 13, LIKELY = 4 }; /* standard deviations: about the bound's, and a run's */
    const convolution_law *law = d->learning.gain.law;
    const size_t count = kept_taps(parts);
    const double unit = NOISE_SIGMA * parts->mean_gain / half_modulus(d->plan.shape.parameters);
    const double bounded =
        TAIL * unit * (sqrt(overlap(&parts->layout)) * parts->norm + 2 * parts->correction.norm);
    const double likely = LIKELY * unit * mat_frobenius(parts->taps) / sqrt((double)law->inputs);
    balance best = {0};
    double least = INFINITY;
    for (int bits = 8; bits <= 32; bits++) {
        const double budget = ldexp((double)count, bits - (int)ceil(log2((double)count)));
        const double drift = TYPICAL_ERROR * rounding_size(budget, count, limbs);
        if (budget >= (double)count / 2 && bounded * budget + drift < least) {
            least = bounded * budget + drift;
            best = (balance){budget, parts->amplification * (likely * budget + drift)};
        }
    }
    return best;
}

unsigned convolution_scales_limbs(const draft *d, const convolution_parts *parts, unsigned most)
{
    unsigned limbs = 1;
    while (limbs < most && find_balance(d, parts, limbs).likely > GOOD_ENOUGH) {
        limbs++;
    }
    return limbs;
}

typedef struct {
    mat entries;   /* a row for each limb */
    codec codec;   /* whose output units lack the inputs' levels */
    double widest; /* of the entries' 1-norms */
    double norm;   /* a bound on the 2-norm of what they stand for */
} digits;

/* Leaves in `rows` what the digits stand for. */
static digits split_rows(arena *a, mat rows, mat norms, double budget, unsigned limbs)
{
    digits split = {.codec = {.output_unit = mat_scaled(a, norms, 1 / budget),
                              .boost = 1,
                              .limbs = limbs,
                              .limb_bits = limb_bits(budget, rows.cols)}};
    mat_scale_rows(rows, mat_reciprocals(a, split.codec.output_unit).v);
    split.entries = quantise_split(a, rows, limbs, split.codec.limb_bits);
    mat_scale_rows(rows, split.codec.output_unit.v);
    split.widest = mat_max_abs(column_reach(a, split.entries, column_filled(a, rows.cols, 1)));
    return split;
}

/* Copies the columns that two sets of taps share, where each has its own tap for no delay. */
static void copy_lags(mat to, size_t to_lead, mat from, size_t from_lead, size_t outputs)
{
    const size_t before = smaller(to_lead, from_lead);
    const size_t count =
        before * outputs + smaller(to.cols - to_lead * outputs, from.cols - from_lead * outputs);
    for (size_t i = 0; i < to.rows; i++) {
        mat_set_block(to, i, (to_lead - before) * outputs,
                      (mat){1, count, &AT(from, i, (from_lead - before) * outputs)});
    }
}

/* The taps as the gain's tiling has them, and in `rounded` as the law's are. */
static digits round_taps(arena *a, const convolution_parts *parts, double budget, unsigned limbs,
                         mat rounded)
{
    const convolution_layout *f = &parts->layout;
    const size_t p = f->channels;
    const size_t lead = parts->kept.lead;
    const mat kept = mat_zeros(a, f->outputs, kept_taps(parts));
    copy_lags(kept, lead, parts->taps, f->samples - 1, p);
    digits split = split_rows(a, kept, column_filled(a, kept.rows, 1), budget, limbs);
    copy_lags(rounded, f->samples - 1, kept, lead, p);
    const mat laid_out = mat_zeros(a, f->outputs, f->taps * p);
    copy_lags(laid_out, f->lead, kept, lead, p);
    split.norm = convolution_parts_norm(a, f, laid_out);
    const mat entries = mat_zeros(a, f->taps, split.entries.rows * p);
    for (size_t i = 0; i < split.entries.rows; i++) {
        mat_set_block(entries, f->lead - lead, i * p,
                      (mat){kept.cols / p, p, &AT(split.entries, i, 0)});
    }
    split.entries = entries;
    return split;
}

/* Where column `index` of a gain of this reach stands in the correction's rows, or past them. */
static size_t end_column(const convolution_parts *parts, size_t reach, size_t index)
{
    const convolution_layout *f = &parts->layout;
    const size_t block = convolution_end_block(f, reach, index / f->block / f->channels);
    const size_t sample = block * f->block + index % f->block;
    const size_t skipped =
        sample < parts->correction.ends.head
            ? 0
            : f->samples - parts->correction.ends.head - parts->correction.ends.tail;
    return (sample - skipped) * f->channels + index / f->block % f->channels;
}

/* Rounds one gain's share of the correction into `rounded`, about as finely as the taps. */
static digits round_ends(arena *a, const convolution_parts *parts, size_t tier, double budget,
                         double precision, mat rounded)
{
    const convolution_layout *f = &parts->layout;
    const size_t reach = parts->correction.reach[tier];
    const size_t top = tier == 0 ? 0 : parts->correction.counts[0];
    const mat rows = mat_zeros(a, parts->correction.counts[tier],
                               convolution_end_blocks(f, reach) * f->channels * f->block);
    for (size_t j = 0; j < rows.cols; j++) {
        const size_t column = end_column(parts, reach, j);
        for (size_t i = 0; column < rounded.cols && i < rows.rows; i++) {
            AT(rows, i, j) = AT(parts->correction.rows, top + i, column);
        }
    }
    const mat norms = column_reach(a, rows, column_filled(a, rows.cols, 1));
    unsigned limbs = 1;
    while (limbs < MOST_END_LIMBS &&
           mat_frobenius(norms) * rounding_size(budget, rows.cols, limbs) > 8 * precision) {
        limbs++;
    }
    digits split = split_rows(a, rows, norms, budget, limbs);
    split.norm = mat_norm2(a, rows);
    for (size_t j = 0; j < rows.cols; j++) {
        const size_t column = end_column(parts, reach, j);
        for (size_t i = 0; column < rounded.cols && i < rows.rows; i++) {
            AT(rounded, top + i, column) = AT(rows, i, j);
        }
    }
    return split;
}

/* The number of corrections follows the machine's order. The tiles hold the next multiple of eight
 * rows: of fewer where each row reads many blocks, and of more where there are many rows. */
static size_t padded_rows(const digits *split, size_t blocks)
{
    enum { SPARE_BLOCKS = 16, SHARE = 8 };
    const size_t used = split->entries.rows;
    size_t step = divide_up(SPARE_BLOCKS, blocks > 2 ? blocks : 2);
    while (2 * step * SHARE <= used) {
        step *= 2;
    }
    return divide_up(divide_up(used, step) * step, split->codec.limbs) * split->codec.limbs;
}

static tiling end_tiles(const convolution_layout *f, size_t reach, const digits *split)
{
    const size_t rows = padded_rows(split, convolution_end_blocks(f, reach));
    size_t stride = 1;
    while (stride < f->block) {
        stride *= 2;
    }
    return (tiling){.rows = rows,
                    .cols = split->entries.cols,
                    .height = smaller(RING_N / stride, rows),
                    .width = f->block,
                    .stride = stride};
}

/* The noise in one gain's results, normalised. Slot i of a tile gets the noise of the input's
 * coefficients from (i − j)·stride on through row j, negated if they wrap around X^N = −1. */
static gain_noise end_noise(arena *a, const tiling *t, const digits *split, params_id parameters)
{
    const codec *c = &split->codec;
    const size_t places = smaller(RING_N / t->stride, 2 * t->height);
    const arena_mark mark = arena_save(a);
    const mat map = mat_zeros(a, c->output_unit.rows, places * t->cols);
    for (size_t row = 0; row < split->entries.rows; row++) {
        // NOLINTNEXTLINE(clang-analyzer-core.DivideZero): the tiles hold this row
        const size_t i = row % t->height;
        const double unit =
            ldexp(c->output_unit.v[row / c->limbs], -(int)(row % c->limbs * c->limb_bits));
        for (size_t j = 0; j < t->height && row - i + j < split->entries.rows; j++) {
            vector_add_scaled(&AT(map, row / c->limbs, (places + i - j) % places * t->cols),
                              j > i ? -unit : unit, &AT(split->entries, row - i + j, 0), t->cols);
        }
    }
    const double input = NOISE_SIGMA * mat_norm2(a, map);
    arena_release(a, mark, NULL);
    const double products = product_correlation(t) * product_variance(parameters, tiling_across(t));
    /* Lower limbs double each of the last two at most. */
    return (gain_noise){.norm = split->norm,
                        .input = input,
                        .product = 2 * sqrt(products) * mat_max_abs(c->output_unit),
                        .grain = DECRYPT_GRAIN * mat_frobenius(c->output_unit)};
}

/* The same for the taps, in their output units. Each sample has the noise of overlapping replies.
 */
static gain_noise taps_noise(const convolution_layout *f, double norm, params_id parameters)
{
    const size_t summed =
        smaller(divide_up(f->taps, f->piece), convolution_blocks(f)) * f->channels;
    const tiling row = {.cols = summed, .width = 1, .stride = 1};
    const double products = product_correlation(&row) * product_variance(parameters, summed);
    /* Between the tiles' own frequencies, a piece's response may be a little larger. */
    return (gain_noise){.norm = norm / cos(PI * (double)f->piece / (4 * RING_N)),
                        .input = NOISE_SIGMA * sqrt(overlap(f)) * norm,
                        .product = 2 * sqrt(overlap(f) * products),
                        .grain = DECRYPT_GRAIN * overlap(f)};
}

static void set_levels(codec *c, double levels, params_id parameters)
{
    for (size_t i = 0; i < c->output_unit.rows; i++) {
        c->output_unit.v[i] /= levels;
    }
    c->spare_limit = c->output_limit = half_modulus(parameters);
}

/* From normalised units to the problem's. */
static rounded_convolution *restore_units(arena *a, const draft *d, const convolution_parts *parts,
                                          mat change, mat rows)
{
    const size_t p = d->plan.shape.outputs;
    const mat inverse_ranges = mat_reciprocals(a, d->plan.error_range);
    rounded_convolution r = {.ends = parts->correction.ends,
                             .patterns = mat_copy(a, parts->correction.patterns),
                             .rows = rows};
    mat_scale_rows(change, parts->sizes.v);
    mat_scale_cols((mat){change.rows * change.cols / p, p, change.v}, inverse_ranges.v);
    r.change = tap_rounding_create(a, change, p);
    const size_t samples = rows.rows * (parts->correction.ends.head + parts->correction.ends.tail);
    mat_scale_cols((mat){samples, p, r.rows.v}, inverse_ranges.v);
    mat_scale_cols((mat){samples, change.rows, r.patterns.v}, parts->sizes.v);
    return arena_copy(a, &r, 1, sizeof r);
}

scaled_learning convolution_scales(arena *a, const draft *d, const convolution_parts *parts,
                                   unsigned limbs)
{
    const params_id parameters = d->plan.shape.parameters;
    const size_t p = d->plan.shape.outputs;
    const double budget = find_balance(d, parts, limbs).budget;
    const mat taps = mat_zeros(a, parts->taps.rows, parts->taps.cols);
    const mat rows = mat_zeros(a, parts->correction.rows.rows, parts->correction.rows.cols);
    const digits tap_digits = round_taps(a, parts, budget, limbs, taps);
    scaled_learning s = {.convolution = parts->layout, .codec = tap_digits.codec};
    s.convolution.outputs *= limbs;
    s.tiles[GAIN_LEARNING] = convolution_tiling(&s.convolution);
    s.entries[GAIN_LEARNING] = tap_digits.entries;

    double widest = fmax(tap_digits.widest, 1);
    s.noise = taps_noise(&s.convolution, budget * tap_digits.norm, parameters);
    for (size_t tier = 0; tier < END_GAINS && parts->correction.counts[tier] > 0; tier++) {
        const digits split = round_ends(a, parts, tier, budget,
                                        rounding_size(budget, kept_taps(parts), limbs), rows);
        s.tiles[GAIN_NEAR + tier] =
            end_tiles(&s.convolution, parts->correction.reach[tier], &split);
        s.entries[GAIN_NEAR + tier] = split.entries;
        s.reach[tier] = parts->correction.reach[tier];
        s.ends[tier] = split.codec;
        widest = fmax(widest, split.widest);
        const gain_noise more = end_noise(a, &s.tiles[GAIN_NEAR + tier], &split, parameters);
        s.noise = (gain_noise){.norm = s.noise.norm + budget * more.norm,
                               .input = s.noise.input + budget * more.input,
                               .product = s.noise.product + budget * more.product,
                               .grain = s.noise.grain +
                                        budget * more.grain / sqrt((double)d->theta.rows)};
    }

    /* Output units are 1/(budget·levels) of the normalised ones, and input units 1/levels. */
    const double levels = 0.99 * half_modulus(parameters) / widest - 2 * NOISE_CUT - 1;
    set_levels(&s.codec, levels, parameters);
    set_levels(&s.ends[0], levels, parameters);
    set_levels(&s.ends[1], levels, parameters);
    mat_scale_rows(s.codec.output_unit, parts->sizes.v);
    s.codec.input_unit = mat_scaled(a, d->plan.error_range, 1 / levels);
    s.load = levels > 1 ? 0.99 : INFINITY;

    s.slack = fmax(100 * parts->misfit, 1e-11) * budget * levels;

    const double ends_misfit =
        vector_rms_difference(rows.v, parts->correction.rows.v, rows.rows * rows.cols) *
        sqrt((double)(rows.rows * rows.cols));
    vector_add_scaled(taps.v, -1, parts->taps.v, taps.rows * taps.cols);
    s.rounded = gain_map_of_rounded(d->learning.gain.law, restore_units(a, d, parts, taps, rows));
    s.patterns = s.rounded.rounded->patterns;
    const double change = tap_rounding_norm(a, &s.rounded.rounded->change,
                                            mat_reciprocals(a, parts->sizes), d->plan.error_range);
    s.misfit = (change + (rows.rows > 0 ? ends_misfit : 0) + parts->left_out) * budget * levels *
               sqrt((double)(s.convolution.samples * p));
    return s;
}
