#include "crypto/tiling.h"

#include "crypto/rows.h"
#include "crypto/wire.h"

#include <math.h>

static bool within(size_t value, size_t limit)
{
    return value >= 1 && value <= limit;
}

bool tiling_valid(const tiling *t)
{
    const size_t longest = (size_t)1 << 24;
    return within(t->rows, longest) && within(t->cols, longest) && within(t->height, RING_N) &&
           within(t->stride, RING_N) && within(t->width, t->stride) && t->spare < RING_N &&
           tiling_slots(t) * t->stride <= RING_N;
}

size_t tiling_down(const tiling *t)
{
    return (t->rows + t->height - 1) / t->height;
}

size_t tiling_across(const tiling *t)
{
    return (t->cols + t->width - 1) / t->width;
}

size_t tiling_count(const tiling *t)
{
    return tiling_down(t) * tiling_across(t);
}

size_t tiling_slots(const tiling *t)
{
    return t->height + t->spare;
}

size_t fresh_bytes(params_id id)
{
    return SEED_BYTES + packed_bytes(params_get(id)->q_bits);
}

size_t reply_bytes(params_id id, size_t slots)
{
    const unsigned bits = params_get(id)->q_bits;
    return packed_bytes(bits) + slots * wire_slot_bytes(bits);
}

/* A valid tiling may have 2^48 tiles. Half of SIZE_MAX leaves callers room to add a header. */
static size_t tiles_times(const tiling *t, size_t bytes)
{
    const size_t tiles = tiling_count(t);
    return tiles > SIZE_MAX / 2 / bytes ? SIZE_MAX / 2 : tiles * bytes;
}

size_t gain_memory_bytes(const tiling *t)
{
    return tiles_times(t, sizeof(rgsw));
}

size_t gain_file_bytes(params_id id, const tiling *t)
{
    return tiles_times(t, 2 * row_bytes(id));
}

/* What `rows` rows add, each times a uniform centred digit (variance q²/12), after division by P.
 * A row's noise is drawn once, so its energy is taken at the top of its range: by the
 * Laurent-Massart bound, n squares pass nσ²·(1 + 2·√(x/n) + 2x/n) with probability e^−x at most. */
static double digit_variance(params_id id, double rows)
{
    const params *set = params_get(id);
    const double ratio = (double)set->q / (double)set->special;
    const double share = 64 * log(2) / (rows * RING_N);
    const double energy = rows * RING_N * NOISE_SIGMA * NOISE_SIGMA;
    return ratio * ratio / 12 * energy * (1 + 2 * sqrt(share) + 2 * share);
}

/* Rounding b and a leaves (1 + ‖s‖²) / 12, and no key has ‖s‖² above N. */
static const double ROUNDING_VARIANCE = (1.0 + RING_N) / 12;

double product_variance(params_id id, size_t products)
{
    return (double)products * digit_variance(id, 2) + ROUNDING_VARIANCE;
}

double unpack_variance(params_id id, size_t slots)
{
    /* Each level adds one key switch, and doubles the constant coefficient: 1 + 4 + 16 + ... */
    const double growth = ((double)slots * (double)slots - 1) / 3;
    return growth * (digit_variance(id, 1) + ROUNDING_VARIANCE);
}
