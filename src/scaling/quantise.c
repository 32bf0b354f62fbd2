#include "scaling/quantise.h"

#include "crypto/secret.h"
#include "model/columns.h"

#include <math.h>

enum { MOST_BITS = 40 };

static mat each_input(arena *a, const gain_request *request, mat column)
{
    return column_repeated(a, column, request->gain.cols / request->ranges.rows);
}

double quantise_terms(const gain_request *request)
{
    return request->componentwise ? (double)request->tiles.width : 1;
}

/* An encoded input is off by half a unit, and a difference of two by a whole one. */
static mat encoded_ranges(arena *a, const gain_request *request, const codec *c)
{
    const mat sizes = scaled_by(a, mat_reciprocals(a, c->input_unit), request->ranges, UNSCALED);
    for (size_t i = 0; i < sizes.rows; i++) {
        sizes.v[i] = (sizes.v[i] + 1) * c->boost;
    }
    return each_input(a, request, sizes);
}

/* Every slot, a spare one too, gets the inputs' noise through all entries of its row of tiles. */
static double noise_limit(const gain_request *request, mat entries)
{
    const tiling *t = &request->tiles;
    double size = 0;
    for (size_t top = 0; top < t->rows; top += t->height) {
        const size_t rows = t->rows - top < t->height ? t->rows - top : t->height;
        size = fmax(size, mat_frobenius((mat){rows, t->cols, &AT(entries, top, 0)}));
    }
    const double signals = request->componentwise ? 2 : 1;
    const double inputs =
        NOISE_SIGMA * NOISE_SIGMA * signals * quantise_terms(request) * size * size;
    return NOISE_TAIL * sqrt(inputs + product_variance(request->parameters, tiling_across(t))) +
           DECRYPT_GRAIN;
}

static void find_limits(arena *a, const gain_request *request, quantised *q)
{
    const arena_mark mark = arena_save(a);
    const mat sizes = encoded_ranges(a, request, &q->codec);
    q->codec.output_limit = mat_max_abs(column_reach(a, q->entries, sizes)) + q->codec.spare_limit;
    q->load = fmax(q->codec.output_limit, mat_max_abs(sizes)) / half_modulus(request->parameters);
    q->load = isnan(q->codec.output_limit) ? INFINITY : q->load;
    arena_release(a, mark, NULL);
}

mat quantise_split(arena *a, mat scaled, unsigned limbs, unsigned bits)
{
    const mat entries = mat_zeros(a, scaled.rows * limbs, scaled.cols);
    const double radix = ldexp(1, (int)bits);
    for (size_t i = 0; i < scaled.rows; i++) {
        for (size_t t = 0; t < scaled.cols; t++) {
            double rest = AT(scaled, i, t);
            double weight = 1;
            double sum = 0;
            for (size_t limb = 0; limb < limbs; limb++) {
                const double digit = rint(rest);
                AT(entries, i * limbs + limb, t) = digit;
                sum += digit * weight;
                rest = (rest - digit) * radix;
                weight /= radix;
            }
            AT(scaled, i, t) = sum;
        }
    }
    return entries;
}

static unsigned clamp_bits(double bits)
{
    return (unsigned)fmin(fmax(bits, 1), MOST_BITS);
}

unsigned quantise_balanced_bits(const gain_request *request)
{
    const tiling *t = &request->tiles;
    const double noise = 4 * NOISE_SIGMA * sqrt((double)t->height) * (double)t->cols;
    return clamp_bits(rint(log2(half_modulus(request->parameters) / noise) / (request->limbs + 1)));
}

/* No limb's row has a 1-norm above cols·(2^bits + 1)/2. */
static unsigned fitting_bits(arena *a, const gain_request *request, mat units)
{
    const tiling *t = &request->tiles;
    const codec c = {.input_unit = units, .boost = 1};
    const double noise =
        NOISE_TAIL * NOISE_SIGMA * sqrt(2 * quantise_terms(request) * (double)t->height);
    const double size = mat_max_abs(encoded_ranges(a, request, &c)) + noise;
    return clamp_bits(floor(log2(half_modulus(request->parameters) / size / (double)t->cols)));
}

quantised quantise_automatic(arena *a, const gain_request *request, unsigned bits, mat units)
{
    const bool free_units = units.rows == 0;
    const mat measure = free_units ? request->ranges : units;
    const mat columns = each_input(a, request, measure);
    bits = free_units ? bits : fitting_bits(a, request, units);
    quantised q = {.tiles = request->tiles,
                   .codec = {.input_unit = mat_copy(a, measure),
                             .output_unit = mat_zeros(a, request->gain.rows, 1),
                             .boost = 1,
                             .limbs = request->limbs,
                             .limb_bits = bits},
                   .rounded = scaled_by(a, UNSCALED, request->gain, columns)};

    /* The first limb gets the RMS entry that the others have by chance. Each row then suffers the
     * same noise, relative to its own size. */
    const mat row_unit = q.codec.output_unit;
    const double row_size = ldexp(sqrt((double)columns.rows / 12), (int)bits);
    for (size_t i = 0; i < row_unit.rows; i++) {
        row_unit.v[i] = mat_frobenius((mat){1, columns.rows, &AT(q.rounded, i, 0)}) / row_size;
        row_unit.v[i] = row_unit.v[i] < 1e-250 ? 0 : row_unit.v[i];
    }
    mat_scale_rows(q.rounded, mat_reciprocals(a, row_unit).v);
    q.entries = quantise_split(a, q.rounded, request->limbs, bits);
    mat_scale_rows(q.rounded, row_unit.v);
    mat_scale_cols(q.rounded, mat_reciprocals(a, columns).v);
    q.codec.spare_limit = noise_limit(request, q.entries);

    if (free_units) {
        const mat ones = column_filled(a, columns.rows, 1);
        const double widest = fmax(mat_max_abs(column_reach(a, q.entries, ones)), 1);
        const double room = 0.99 * half_modulus(request->parameters) - q.codec.spare_limit;
        const double levels = fmax(room / widest - 1, 1);
        q.codec.input_unit = mat_scaled(a, measure, 1 / levels);
        q.codec.output_unit = mat_scaled(a, row_unit, 1 / levels);
    }
    find_limits(a, request, &q);
    return q;
}

quantised quantise_fixed(arena *a, const gain_request *request, double r, double s, double L,
                         double kept)
{
    const double boost = rint(1 / L);
    quantised q = {.tiles = request->tiles,
                   .codec = {.input_unit = column_filled(a, request->ranges.rows, r),
                             .output_unit = column_filled(a, request->gain.rows, r * s / boost),
                             .boost = boost,
                             .limbs = 1},
                   .entries = quantise_split(a, mat_scaled(a, request->gain, 1 / s), 1, 0)};
    q.rounded = mat_scaled(a, q.entries, s);
    q.codec.spare_limit = noise_limit(request, q.entries);
    find_limits(a, request, &q);
    if (kept > 0) {
        /* A sum within this limit cannot wrap in the next update, so passing it is always seen. */
        const double half = half_modulus(request->parameters);
        q.load += kept * boost / (r * s) / half;
        q.codec.output_limit = half - q.codec.output_limit;
    }
    return q;
}
