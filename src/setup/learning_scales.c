#include "setup/learning_scales.h"

#include "model/columns.h"
#include "model/decompose.h"
#include "scaling/convolution_scales.h"
#include "scaling/tiles.h"

#include <math.h>

enum { MOST_LIMBS = 3, MOST_CONVOLUTION_LIMBS = 5 };

/* The likely deviation at which another limb is not worth its cost, as a share of the amplitude,
 * and of the first error where each trial has its own scale. A fine machine's error is far below
 * its move. */
static const double GOOD_ENOUGH = 1e-6, GOOD_FOR_THE_ERROR = 3e-6;

/* Nor is it unless it cuts that deviation to this share. */
static const double WORTHWHILE = 0.7;

tiling learning_tiles(const draft *d, unsigned limbs)
{
    const encryption_settings *e = &d->problem->encryption;
    const size_t rows = d->learning.gain.matrix.rows * limbs;
    const size_t cols = d->learning.gain.matrix.cols;
    if (d->packing != PACKING_BLOCK) {
        return tiles_narrow(rows, cols, d->packing == PACKING_COLUMN ? rows : 1);
    }
    return e->fixed_scales ? tiles_tall(rows, cols) : tiles_cheapest(rows, cols);
}

static gain_request request_for(const draft *d, unsigned limbs)
{
    return (gain_request){.parameters = d->problem->encryption.parameters,
                          .gain = d->learning.gain.matrix,
                          .ranges = d->plan.error_range,
                          .tiles = learning_tiles(d, limbs),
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

static bool differs_from_model(const simulation_settings *s)
{
    return s->own_plant || mat_max_abs(s->disturbance) > 0 ||
           mat_max_abs(s->input_disturbance) > 0 || mat_max_abs(s->noise) > 0;
}

/* `parts` is NULL for a matrix. */
static scaled_learning scale(arena *a, const draft *d, const scaled_feedback *feedback,
                             const convolution_parts *parts, unsigned limbs)
{
    if (parts != NULL) {
        return convolution_scales(a, d, parts, limbs);
    }
    const gain_request request = request_for(d, limbs);
    const quantised q = quantise(a, d, feedback, &request);
    scaled_learning learning = {.tiles[GAIN_LEARNING] = q.tiles,
                                .entries[GAIN_LEARNING] = q.entries,
                                .codec = q.codec,
                                .load = q.load,
                                .rounded.matrix = q.rounded,
                                .slack = 1e-13 * q.codec.output_limit};
    if (q.load <= 1) {
        learning.noise = gain_noise_of(a, &request, &q, false);
        learning.misfit = misfit(a, d, &q);
    }
    return learning;
}

static bool acceptable(const draft *d, const analysis *s)
{
    return s->iteration.stable && s->limited <= d->problem->encryption.tolerance * d->scale;
}

static bool good_enough(const draft *d, const analysis *s)
{
    const double error = vector_peak(d->first_error, d->problem->samples * d->problem->outputs);
    return s->likely <= GOOD_ENOUGH * d->scale &&
           (!plan_rescales(&d->plan) || s->likely <= GOOD_FOR_THE_ERROR * error);
}

/* On the model alone, so that the simulated machine has no say in the design. A convolution starts
 * from an estimate, since each analysis simulates every long trial. */
static scaled_learning choose(arena *a, const draft *d, const scaled_feedback *feedback,
                              const convolution_parts *parts, analysis *best)
{
    const encryption_settings *e = &d->problem->encryption;
    const unsigned most = parts != NULL                                   ? MOST_CONVOLUTION_LIMBS
                          : e->fixed_scales || d->packing == PACKING_NONE ? 1
                                                                          : MOST_LIMBS;
    const unsigned fewest = parts != NULL ? convolution_scales_limbs(d, parts, most) : 1;
    const arena_mark mark = arena_save(a);
    for (unsigned limbs = fewest;; limbs++) {
        const scaled_learning learning = scale(a, d, feedback, parts, limbs);
        if (!(learning.load <= 1)) {
            return learning;
        }
        const analysis s = bound_analyse(a, d, feedback, &learning, &d->model);
        const bool worth_it = limbs == fewest || (acceptable(d, &s) && !acceptable(d, best)) ||
                              s.likely < WORTHWHILE * best->likely;
        if (!worth_it) {
            arena_release(a, mark, NULL);
            return scale(a, d, feedback, parts, limbs - 1);
        }
        *best = s;
        if (limbs == most || (acceptable(d, &s) && (parts != NULL || good_enough(d, &s)))) {
            return learning;
        }
        arena_release(a, mark, NULL);
    }
}

scaled_learning learning_scales(arena *a, const draft *d, const scaled_feedback *feedback,
                                assessment *out)
{
    const simulation_settings *simulated = &d->problem->simulation;
    const bool convolves = d->learning.gain.law != NULL;
    const convolution_parts parts =
        convolves ? convolution_parts_find(a, d) : (convolution_parts){0};
    const scaled_learning learning = choose(a, d, feedback, convolves ? &parts : NULL, &out->model);
    out->simulated = differs_from_model(simulated);
    out->machine = learning.load <= 1 && out->simulated
                       ? bound_analyse(a, d, feedback, &learning, simulated)
                       : out->model;
    out->limited = fmax(out->model.limited, out->machine.limited);
    out->unlimited = fmax(out->model.unlimited, out->machine.unlimited);
    return learning;
}
