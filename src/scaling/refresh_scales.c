#include "scaling/feedback_scales.h"

#include "model/columns.h"
#include "protocol/message.h"
#include "scaling/check_limits.h"
#include "scaling/gain_noise.h"
#include "scaling/tiles.h"

#include <math.h>

/* An input's noise grows with the size of a limb, so the gain's bits go into many small ones. */
enum { FEWEST_LIMBS = 3, MOST_LIMBS = 14, GAIN_BITS = 42 };

/* Rows are free until they need another tile. */
static unsigned free_limbs(mat gain)
{
    const tiling fewest = tiles_cheapest(gain.rows * FEWEST_LIMBS, gain.cols);
    unsigned limbs = MOST_LIMBS;
    for (; limbs > FEWEST_LIMBS; limbs--) {
        const tiling t = tiles_cheapest(gain.rows * limbs, gain.cols);
        if (tiling_count(&t) <= tiling_count(&fewest)) {
            break;
        }
    }
    return limbs;
}

/* In a split step each row costs work and traffic. Fewer limbs than these lose too many bits, and
 * with more the product's own noise would outweigh the inputs'. */
enum { FEWEST_SPLIT_LIMBS = 4, MOST_SPLIT_LIMBS = 7, AHEAD_BYTES_WANTED = 3000 };

static unsigned split_limbs(params_id parameters, mat gain)
{
    unsigned limbs = MOST_SPLIT_LIMBS;
    for (; limbs > FEWEST_SPLIT_LIMBS; limbs--) {
        const shape s = {.parameters = parameters,
                         .gains[GAIN_STEP] = split_tiling(gain.rows * limbs, gain.cols),
                         .split_step = true};
        if (step_can_split(&s.gains[GAIN_STEP]) && message_ahead_bytes(&s) <= AHEAD_BYTES_WANTED) {
            break;
        }
    }
    return limbs;
}

/* A split step takes a whole product for every RING_N entries of its gain, where a whole step's
 * tiles share most of their work. From about this size on, the whole step sustains the higher rate.
 */
enum { MOST_SPLIT_ENTRIES = 2 * RING_N };

static bool choose_tiles(gain_request *request, bool fixed_scales, bool may_split)
{
    const mat gain = request->gain;
    request->limbs = fixed_scales ? 1 : split_limbs(request->parameters, gain);
    request->tiles = split_tiling(gain.rows * request->limbs, gain.cols);
    if (may_split && step_can_split(&request->tiles) &&
        request->tiles.rows * request->tiles.stride <= MOST_SPLIT_ENTRIES) {
        return true;
    }
    request->limbs = fixed_scales ? 1 : free_limbs(gain);
    request->tiles = tiles_cheapest(gain.rows * request->limbs, gain.cols);
    return false;
}

/* From a gain on [z; r; y; v] to the same map on [z; r; r − y; v], or back. A stiff loop's large
 * gains then meet the error's range, and not the whole travel's twice over. */
static mat swap_error(arena *a, const feedback_law *law, mat gain)
{
    const mat swapped = mat_copy(a, gain);
    for (size_t row = 0; row < gain.rows; row++) {
        for (size_t r = law->states; r < law->states + law->outputs; r++) {
            AT(swapped, row, r) += AT(gain, row, r + law->outputs);
            AT(swapped, row, r + law->outputs) *= -1;
        }
    }
    return swapped;
}

static mat input_ranges(arena *a, const draft *d)
{
    const plan *p = &d->plan;
    mat ranges[] = {d->state_range, p->output_range, p->output_range, p->input_range};
    if (plan_step_sends_error(p)) {
        ranges[1] = mat_scaled(a, p->output_range, 1e-6);
        for (size_t i = 0; i < p->reference.rows * p->reference.cols; i++) {
            double *range = &ranges[1].v[i % p->reference.cols];
            *range = fmax(*range, fabs(p->reference.v[i]));
        }
        ranges[2] = p->error_range;
    }
    return column_joined(a, ranges, 4);
}

/* A split product has the noise of one RGSW row where a whole one has that of two. What is left
 * over covers its table, and the rounding of what is decrypted ahead. */
static step_errors errors_of(arena *a, const gain_request *request, const quantised *q,
                             gain_noise noise)
{
    const mat units = q->codec.output_unit;
    const mat halves = mat_scaled(a, q->codec.input_unit, 0.5);
    const mat grains = mat_diagonal(a, mat_scaled(a, units, noise.grain).v, units.rows);
    return (step_errors){
        .fresh = mat_scaled(a, units, hypot(noise.input, noise.product)),
        .persistent = mat_zeros(a, units.rows, 1),
        .rounding = mat_beside(a, scaled_by(a, UNSCALED, q->rounded, halves), grains),
        .misfit =
            scaled_by(a, UNSCALED, mat_subtract(a, q->rounded, request->gain), request->ranges)};
}

/* In output units. Besides the noise there is the rounding of the check's own doubles. The rows of
 * a split product are tiles of their own, so within one sample their noises are independent. */
static check_limits limits_of(const quantised *q, gain_noise noise, bool split)
{
    const double product = noise.product / (split ? sqrt(product_correlation(&q->tiles)) : 1);
    const size_t results = q->codec.output_unit.rows;
    const double arithmetic =
        0x1p-52 * q->codec.output_limit * (double)(q->tiles.cols + q->tiles.rows);
    return check_limits_of(STEP_CHECK_ROWS, check_noise_norm(results, hypot(noise.input, product)) +
                                                (noise.grain + arithmetic) * sqrt((double)results));
}

scaled_feedback refresh_scales(arena *a, const draft *d)
{
    const encryption_settings *e = &d->problem->encryption;
    const bool swapped = plan_step_sends_error(&d->plan);
    gain_request request = {.parameters = e->parameters,
                            .gain =
                                swapped ? swap_error(a, &d->cloud, d->cloud.gain) : d->cloud.gain,
                            .ranges = input_ranges(a, d)};
    const bool split = choose_tiles(&request, e->fixed_scales, d->may_split);
    /* One bit more than balance: the loop averages noise, but not a gain's error. */
    const unsigned balanced = quantise_balanced_bits(&request) + 1;
    const unsigned enough = (GAIN_BITS + request.limbs - 1) / request.limbs;
    const quantised q =
        e->fixed_scales
            ? quantise_fixed(a, &request, e->r, e->s, e->L, 0)
            : quantise_automatic(a, &request, balanced < enough ? balanced : enough, UNSCALED);

    scaled_feedback result = {.law = d->cloud, .codec = q.codec, .load = q.load, .split = split};
    result.law.gain = swapped ? swap_error(a, &d->cloud, q.rounded) : q.rounded;
    result.tiles[GAIN_STEP] = q.tiles;
    result.entries[GAIN_STEP] = q.entries;
    if (q.load <= 1) {
        const gain_noise noise = gain_noise_of(a, &request, &q, true);
        const check_limits limits = limits_of(&q, noise, split);
        result.errors = errors_of(a, &request, &q, noise);
        result.check_limit = limits.limit;
        result.unseen =
            limits.unseen * mat_max_abs((mat){d->cloud.inputs, 1, q.codec.output_unit.v});
    }
    return result;
}

scaled_feedback local_scales(arena *a, const draft *d)
{
    const mat none = mat_zeros(a, d->law.gain.rows, 1);
    return (scaled_feedback){.law = d->law, .errors = {none, none, none, none}};
}
