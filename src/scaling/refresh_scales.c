#include "scaling/feedback_scales.h"

#include "model/columns.h"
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

static step_errors errors_of(arena *a, const gain_request *request, const quantised *q)
{
    const gain_noise noise = gain_noise_of(a, request, q, true);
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

scaled_feedback refresh_scales(arena *a, const draft *d)
{
    const encryption_settings *e = &d->problem->encryption;
    const plan *p = &d->plan;
    const mat gain = d->cloud.gain;
    const mat ranges[] = {d->state_range, p->output_range, p->output_range, p->input_range};
    const unsigned limbs = e->fixed_scales ? 1 : free_limbs(gain);
    const gain_request request = {.parameters = e->parameters,
                                  .gain = gain,
                                  .ranges = column_joined(a, ranges, 4),
                                  .tiles = tiles_cheapest(gain.rows * limbs, gain.cols),
                                  .limbs = limbs};
    /* One bit more than balance: the loop averages noise, but not a gain's error. */
    const unsigned balanced = quantise_balanced_bits(&request) + 1;
    const unsigned enough = (GAIN_BITS + limbs - 1) / limbs;
    const quantised q =
        e->fixed_scales
            ? quantise_fixed(a, &request, e->r, e->s, e->L, 0)
            : quantise_automatic(a, &request, balanced < enough ? balanced : enough, UNSCALED);

    scaled_feedback result = {.law = d->cloud, .codec = q.codec, .load = q.load};
    result.law.gain = q.rounded;
    result.tiles[GAIN_STEP] = q.tiles;
    result.entries[GAIN_STEP] = q.entries;
    if (q.load <= 1) {
        result.errors = errors_of(a, &request, &q);
    }
    return result;
}

scaled_feedback local_scales(arena *a, const draft *d)
{
    const mat none = mat_zeros(a, d->law.gain.rows, 1);
    return (scaled_feedback){.law = d->law, .errors = {none, none, none, none}};
}
