#include "scaling/matrix_scales.h"

#include "base/helpers.h"
#include "model/columns.h"
#include "model/decompose.h"
#include "scaling/tiles.h"

#include <math.h>

/* The rank falls short of the most that it could be by the machine's delay, its non-minimum-phase
 * zeros and its modes below the cutoff. The tiles hold the next of a few sizes, each an eighth
 * below the last. A basis has as many coordinates as its user chose. */
static size_t padded_coordinates(const draft *d)
{
    enum { SHARE = 8, LEAST_STEP = 16 };
    const size_t used = d->learning.gain.matrix.rows;
    size_t size = d->problem->samples * smaller(d->problem->inputs, d->problem->outputs);
    if (d->modes.restricted || used >= size) {
        return used;
    }
    for (;;) {
        const size_t step = size / SHARE > LEAST_STEP ? size / SHARE : LEAST_STEP;
        if (size < used + step) {
            return size;
        }
        size -= step;
    }
}

/* The paper's packings and its fixed scales keep the paper's sizes. */
tiling matrix_tiles(const draft *d, unsigned limbs)
{
    const size_t rows = d->learning.gain.matrix.rows * limbs;
    const size_t cols = d->learning.gain.matrix.cols;
    if (d->packing != PACKING_BLOCK) {
        return tiles_narrow(rows, cols, d->packing == PACKING_COLUMN ? rows : 1);
    }
    return d->problem->encryption.fixed_scales
               ? tiles_tall(rows, cols)
               : tiles_cheapest(padded_coordinates(d) * limbs, cols);
}

/* The request leaves out the spare rows, which add no noise to the others. */
static gain_request request_for(const draft *d, unsigned limbs)
{
    tiling tiles = matrix_tiles(d, limbs);
    tiles.rows = d->learning.gain.matrix.rows * limbs;
    return (gain_request){.parameters = d->problem->encryption.parameters,
                          .gain = d->learning.gain.matrix,
                          .ranges = d->plan.error_range,
                          .tiles = tiles,
                          .limbs = limbs,
                          .componentwise = d->plan.shape.feedback == FEEDBACK_INTEGER};
}

static quantised quantise(arena *a, const draft *d, const scaled_feedback *feedback,
                          const gain_request *request)
{
    const encryption_settings *e = &d->problem->encryption;
    if (e->fixed_scales) {
        /* S is orthonormal, so no entry of Θ exceeds the 2-norm of V − offset. */
        const double kept = mat_frobenius(d->plan.input_range) * sqrt((double)d->problem->samples) +
                            mat_frobenius(d->theta);
        return quantise_fixed(a, request, e->r, e->s, e->L, kept);
    }
    /* Integer feedback learns from the very ciphertexts of y that its controller got. */
    const mat units = {request->componentwise ? d->problem->outputs : 0, 1,
                       feedback->codec.input_unit.v};
    return quantise_automatic(a, request, quantise_balanced_bits(request), units);
}

static double misfit(arena *a, const draft *d, const quantised *q)
{
    const arena_mark mark = arena_save(a);
    const mat error = mat_subtract(a, q->rounded, d->learning.gain.matrix);
    mat_scale_rows(error, mat_reciprocals(a, q->codec.output_unit).v);
    mat_scale_cols(error, column_repeated(a, d->plan.error_range, d->problem->samples).v);
    const double size = mat_norm2(a, error) * sqrt((double)error.cols);
    arena_release(a, mark, NULL);
    return size;
}

scaled_learning matrix_scales(arena *a, const draft *d, const scaled_feedback *feedback,
                              unsigned limbs)
{
    const gain_request request = request_for(d, limbs);
    const quantised q = quantise(a, d, feedback, &request);
    scaled_learning learning = {.tiles[GAIN_LEARNING] = matrix_tiles(d, limbs),
                                .entries[GAIN_LEARNING] = q.entries,
                                .codec = q.codec,
                                .load = q.load,
                                .rounded = gain_map_of_matrix(q.rounded),
                                .slack = 1e-13 * q.codec.output_limit};
    if (q.load <= 1) {
        learning.noise = gain_noise_of(a, &request, &q, false);
        learning.misfit = misfit(a, d, &q);
    }
    return learning;
}
