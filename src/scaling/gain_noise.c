#include "scaling/gain_noise.h"

#include "crypto/secret.h"
#include "model/decompose.h"

#include <math.h>

static double limb_weight(const codec *c, size_t row)
{
    return ldexp(1, -(int)(row % c->limbs * c->limb_bits));
}

static double recombined_norm(arena *a, const quantised *q)
{
    const size_t limbs = q->codec.limbs;
    const arena_mark mark = arena_save(a);
    const mat sum = mat_zeros(a, q->entries.rows / limbs, q->entries.cols);
    for (size_t row = 0; row < q->entries.rows; row++) {
        const double weight = limb_weight(&q->codec, row);
        for (size_t t = 0; t < sum.cols; t++) {
            AT(sum, row / limbs, t) += weight * AT(q->entries, row, t);
        }
    }
    const double norm = mat_norm2(a, sum);
    arena_release(a, mark, NULL);
    return norm;
}

/* The matrix from the N coefficients of one tile's input to the recombined results. Slot i meets
 * entry (j, t) at coefficient (i − j)·stride + t, and X^N = −1. */
static mat spread(arena *a, const quantised *q, size_t left)
{
    const tiling *t = &q->tiles;
    const mat map = mat_zeros(a, t->rows / q->codec.limbs, RING_N);
    for (size_t row = 0; row < t->rows; row++) {
        const size_t i = row % t->height;
        const size_t top = row - i;
        const double weight = limb_weight(&q->codec, row);
        for (size_t j = 0; j < t->height && top + j < t->rows; j++) {
            const size_t first = (RING_N + i * t->stride - j * t->stride) % RING_N;
            for (size_t k = 0; k < t->width && left + k < t->cols; k++) {
                AT(map, row / q->codec.limbs, first + k) +=
                    (j > i ? -weight : weight) * AT(q->entries, top + j, left + k);
            }
        }
    }
    return map;
}

static double exact_spread(arena *a, const quantised *q)
{
    const size_t outputs = q->tiles.rows / q->codec.limbs;
    const arena_mark mark = arena_save(a);
    mat covariance = mat_zeros(a, outputs, outputs);
    for (size_t left = 0; left < q->tiles.cols; left += q->tiles.width) {
        const mat map = spread(a, q, left);
        covariance = mat_keep(a, mark, mat_add(a, covariance, mat_multiply_nt(a, map, map)));
    }
    const double size = sqrt(mat_norm2(a, covariance));
    arena_release(a, mark, NULL);
    return size;
}

/* Σ weight^power over the limbs. */
static double weight_sum(const codec *c, double power)
{
    const double ratio = exp2(-power * c->limb_bits);
    return c->limbs == 1 ? 1 : (1 - pow(ratio, c->limbs)) / (1 - ratio);
}

/* Unless the slots tile the ring or fill at most half of it, a coefficient of the input reaches
 * them by two ways, directly and around X^N = −1. */
static double bounded_spread(arena *a, const quantised *q, double recombined)
{
    const tiling *t = &q->tiles;
    const double ways = RING_N % t->stride == 0 || 2 * t->height * t->stride <= RING_N ? 1 : 2;
    const double norm = q->codec.limbs == 1 ? recombined : mat_norm2(a, q->entries);
    return norm * sqrt(ways * (double)t->height * weight_sum(&q->codec, 2));
}

/* A slot's noise at one frequency is the mean of k = 2·tiles·stride values of the gain's own noise
 * spectrum, each exponentially distributed. Such a mean passes 1 + √(2x/k) + x/k with probability
 * e^−x at most, and there are N/2 frequencies. Strides that are no power of two get 2 at least. */
double product_correlation(const tiling *t)
{
    const double share = log(RING_N * 0x1p64) / (2 * (double)(tiling_across(t) * t->stride));
    return fmax(1 + sqrt(2 * share) + share, 2);
}

gain_noise gain_noise_of(arena *a, const gain_request *request, const quantised *q, bool exact)
{
    const double norm = recombined_norm(a, q);
    const double size = exact ? exact_spread(a, q) : bounded_spread(a, q, norm);
    const double products = product_variance(request->parameters, tiling_across(&q->tiles));
    return (gain_noise){
        .norm = norm,
        .input = NOISE_SIGMA * size * sqrt(quantise_terms(request)),
        .product = sqrt(product_correlation(&q->tiles) * products * weight_sum(&q->codec, 2)),
        .grain = DECRYPT_GRAIN / 2.0 * weight_sum(&q->codec, 1)};
}
