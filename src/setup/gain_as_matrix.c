/* The learning gain as a dense matrix, in the coordinates of the model's modes. */
#include "base/helpers.h"
#include "certificate/gain_kind.h"
#include "crypto/evaluator.h"
#include "model/matrix.h"
#include "scaling/matrix_scales.h"

enum { MOST_LIMBS = 3 };

static void design(arena *a, draft *d, const closed_loop *loop)
{
    d->modes = modes_find(a, d->problem, loop);
    if (d->modes.sigma.rows > 0) {
        d->lambda_max = d->modes.sigma.v[0] * d->modes.sigma.v[0];
        d->learning = learning_gain_design(a, d->problem, &d->modes);
    }
}

static mat start(arena *a, draft *d, mat initial)
{
    d->theta = mat_multiply_tn(a, d->learning.basis, initial);
    return mat_subtract(a, initial, mat_multiply(a, d->learning.basis, d->theta));
}

static bool fits(findings *f, const draft *d)
{
    const tiling tiles = matrix_tiles(d, 1);
    if (tiling_count(&tiles) > SHAPE_MAX_TILES) {
        findings_reason(
            f,
            "the learning gain needs %zu tiles and %.3g GB of memory, over the limit of "
            "%d tiles; use encryption.packing: block",
            tiling_count(&tiles), (double)gain_memory_bytes(&tiles) / 1e9, SHAPE_MAX_TILES);
    }
    return tiling_count(&tiles) <= SHAPE_MAX_TILES;
}

static limb_search limbs_to_try(arena *a, const draft *d)
{
    (void)a;
    const bool single = d->problem->encryption.fixed_scales || d->packing == PACKING_NONE;
    return (limb_search){.fewest = 1, .most = single ? 1 : MOST_LIMBS};
}

static scaled_learning scale(arena *a, const draft *d, const scaled_feedback *feedback,
                             const limb_search *search, unsigned limbs)
{
    (void)search;
    return matrix_scales(a, d, feedback, limbs);
}

static iteration iterate(arena *a, const draft *d, const scaled_learning *learning,
                         const closed_loop *loop, effort asked)
{
    (void)asked;
    return iteration_analyse(a, d, learning, loop);
}

static error_floor floor_of(arena *a, const draft *d)
{
    return (error_floor){modes_residual(a, &d->modes, d->first_error, false),
                         modes_residual(a, &d->modes, d->first_error, true)};
}

static const char *finer(const draft *d)
{
    return d->packing == PACKING_NONE ? "use encryption.packing: block, which allows more limbs"
                                      : "narrow machine.ranges, or raise learning.cutoff";
}

static const char *form(arena *a, const draft *d)
{
    const tiling *t = &d->plan.shape.gains[GAIN_LEARNING];
    return arena_printf(a, "%zu tile%s of %zu×%zu", tiling_count(t), plural(tiling_count(t)),
                        t->height, t->width);
}

static size_t input_bytes(const shape *s)
{
    return tiling_across(&s->gains[GAIN_LEARNING]) * (2 * sizeof(rlwe) + sizeof(operand));
}

static bool null_part(feedforward_work *work, mat basis, double *scratch, double *v)
{
    (void)work;
    memset(scratch, 0, basis.cols * sizeof *scratch);
    apply_transpose_add(basis, v, scratch);
    for (size_t i = 0; i < basis.rows; i++) {
        v[i] -= vector_dot(&AT(basis, i, 0), scratch, basis.cols);
    }
    return basis.rows > 0;
}

const gain_kind GAIN_AS_MATRIX = {.design = design,
                                  .start = start,
                                  .fits = fits,
                                  .limbs = limbs_to_try,
                                  .scale = scale,
                                  .iterate = iterate,
                                  .bounds_for_ever = true,
                                  .floor = floor_of,
                                  .finer = finer,
                                  .form = form,
                                  .input_bytes = input_bytes,
                                  .null_part = null_part};
