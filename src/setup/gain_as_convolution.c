/* The learning gain as a convolution with a correction at the trial's ends, for any length. */
#include "base/helpers.h"
#include "certificate/gain_kind.h"
#include "crypto/convolution.h"
#include "scaling/convolution_scales.h"

#include <math.h>

enum { MOST_LIMBS = 5 };

static void design(arena *a, draft *d, const closed_loop *loop)
{
    const convolution_law law = convolution_law_design(a, d->problem, loop);
    d->lambda_max = law.lambda_max;
    if (law.lambda_max > 0) {
        const null_projection projection = convolution_law_projection(a, &law);
        d->learning = (learning_gain){.gain = gain_map_of_law(arena_copy(a, &law, 1, sizeof law)),
                                      .rank = projection.rank,
                                      .dimension = projection.rank};
        d->plan.convolution.projection = projection.smoother;
        d->plan.convolution.window = projection.window;
    }
}

static mat start(arena *a, draft *d, mat initial)
{
    const mat rest = mat_copy(a, initial);
    feedforward_work work = feedforward_work_create(a, &d->plan);
    feedforward_null_part(&work, rest.v);
    d->theta = mat_subtract(a, initial, rest);
    return rest;
}

/* It starts from an estimate, since each analysis simulates every long trial. */
static limb_search limbs_to_try(arena *a, const draft *d)
{
    const convolution_parts parts = convolution_parts_find(a, d);
    return (limb_search){.fewest = convolution_scales_limbs(d, &parts, MOST_LIMBS),
                         .most = MOST_LIMBS,
                         .estimated = true,
                         .shared = arena_copy(a, &parts, 1, sizeof parts)};
}

static scaled_learning scale(arena *a, const draft *d, const scaled_feedback *feedback,
                             const limb_search *search, unsigned limbs)
{
    (void)feedback;
    return convolution_scales(a, d, search->shared, limbs);
}

static error_floor floor_of(arena *a, const draft *d)
{
    return (error_floor){convolution_law_residual(a, d->learning.gain.law, d->first_error), NAN};
}

static const char *finer(const draft *d)
{
    return d->plan.shape.feedback == FEEDBACK_LOCAL
               ? "use a slower law, with a larger weight"
               : "narrow machine.ranges, or use encryption.feedback: local";
}

static const char *form(arena *a, const draft *d)
{
    const size_t corrections = d->plan.convolution.shapes.rows;
    return arena_printf(a, "a convolution of %zu taps, with %zu correction%s at the ends",
                        d->plan.shape.convolution.taps, corrections, plural(corrections));
}

static size_t input_bytes(const shape *s)
{
    return convolution_engine_bytes(&s->convolution);
}

// NOLINTNEXTLINE(readability-non-const-parameter): the table gives the type
static bool null_part(feedforward_work *work, mat basis, double *scratch, double *v)
{
    (void)basis;
    (void)scratch;
    feedforward_null_part(work, v);
    return true;
}

/* It has modes as slow as the cutoff allows, and so seldom a useful bound for ever. */
const gain_kind GAIN_AS_CONVOLUTION = {.design = design,
                                       .start = start,
                                       .limbs = limbs_to_try,
                                       .scale = scale,
                                       .iterate = iteration_by_running,
                                       .bounds_for_ever = false,
                                       .floor = floor_of,
                                       .finer = finer,
                                       .form = form,
                                       .input_bytes = input_bytes,
                                       .null_part = null_part};
