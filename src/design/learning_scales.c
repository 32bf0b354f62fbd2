#include "design/learning_scales.h"

#include "design/columns.h"
#include "design/tiles.h"
#include "model/decompose.h"

#include <math.h>

enum { MOST_LIMBS = 3 };

/* The likely deviation, as a share of the amplitude, at which another limb is not worth its cost.
 */
static const double GOOD_ENOUGH = 1e-6;

tiling learning_tiles(const draft *d, unsigned limbs)
{
    const encryption_settings *e = &d->problem->encryption;
    const size_t rows = d->learning.gain.rows * limbs;
    const size_t cols = d->learning.gain.cols;
    if (e->packing != PACKING_BLOCK) {
        return tiles_narrow(rows, cols, e->packing == PACKING_COLUMN ? rows : 1);
    }
    return e->fixed_scales ? tiles_tall(rows, cols) : tiles_cheapest(rows, cols);
}

static gain_request request_for(const draft *d, unsigned limbs)
{
    return (gain_request){.parameters = d->problem->encryption.parameters,
                          .gain = d->learning.gain,
                          .ranges = d->plan.error_range,
                          .tiles = learning_tiles(d, limbs),
                          .limbs = limbs,
                          .folded = d->plan.shape.feedback == FEEDBACK_INTEGER};
}

static quantised quantise(arena *a, const draft *d, const scaled_feedback *feedback, unsigned limbs)
{
    const encryption_settings *e = &d->problem->encryption;
    const gain_request request = request_for(d, limbs);
    if (e->fixed_scales) {
        /* S is orthonormal, so no entry of Θ exceeds the 2-norm of V − offset. */
        const double kept = mat_frobenius(d->plan.input_range) * sqrt((double)d->problem->samples) +
                            mat_frobenius(d->theta);
        return quantise_fixed(a, &request, e->r, e->s, e->L, kept);
    }
    /* Integer feedback learns from the very ciphertexts of y that its controller got. */
    const mat units = {request.folded ? d->problem->outputs : 0, 1, feedback->codec.input_unit.v};
    return quantise_automatic(a, &request, quantise_balanced_bits(&request), units);
}

static double misfit(arena *a, const draft *d, const quantised *q)
{
    const arena_mark mark = arena_save(a);
    const mat error = mat_subtract(a, q->rounded, d->learning.gain);
    mat_scale_rows(error, column_inverse(a, q->codec.output_unit).v);
    mat_scale_cols(error, column_repeated(a, d->plan.error_range, d->problem->samples).v);
    const double size = mat_norm2(a, error) * sqrt((double)error.cols);
    arena_release(a, mark, NULL);
    return size;
}

static bool differs_from_model(const simulation_settings *s)
{
    return s->own_plant || mat_max_abs(s->disturbance) > 0 ||
           mat_max_abs(s->input_disturbance) > 0 || mat_max_abs(s->noise) > 0;
}

static assessment assess(arena *a, const draft *d, const scaled_feedback *feedback,
                         const quantised *q)
{
    const simulation_settings *simulated = &d->problem->simulation;
    const gain_request request = request_for(d, q->codec.limbs);
    const scaled_learning learning = {*q, quantise_noise(a, &request, q), misfit(a, d, q)};
    assessment s = {.model = bound_analyse(a, d, feedback, &learning, &d->model)};
    s.machine = differs_from_model(simulated) ? bound_analyse(a, d, feedback, &learning, simulated)
                                              : s.model;
    s.limited = fmax(s.model.limited, s.machine.limited);
    s.unlimited = fmax(s.model.unlimited, s.machine.unlimited);
    s.likely = fmax(s.model.likely, s.machine.likely);
    return s;
}

static bool acceptable(const draft *d, const assessment *s)
{
    return s->model.iteration.stable && s->limited <= d->problem->encryption.tolerance * d->scale;
}

quantised learning_scales(arena *a, const draft *d, const scaled_feedback *feedback,
                          assessment *out)
{
    const encryption_settings *e = &d->problem->encryption;
    const unsigned most = e->fixed_scales || e->packing == PACKING_NONE ? 1 : MOST_LIMBS;
    const arena_mark mark = arena_save(a);
    for (unsigned limbs = 1;; limbs++) {
        const quantised q = quantise(a, d, feedback, limbs);
        if (!(q.load <= 1)) {
            return q;
        }
        const assessment s = assess(a, d, feedback, &q);
        const bool worth_it =
            limbs == 1 || (acceptable(d, &s) && !acceptable(d, out)) || s.likely < out->likely / 2;
        if (!worth_it) {
            arena_release(a, mark, NULL);
            return quantise(a, d, feedback, limbs - 1);
        }
        *out = s;
        if (limbs == most || (acceptable(d, &s) && s.likely <= GOOD_ENOUGH * d->scale)) {
            return q;
        }
        arena_release(a, mark, NULL);
    }
}
