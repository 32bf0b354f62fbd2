#include "setup/learning_scales.h"

#include "certificate/gain_kind.h"

#include <math.h>

/* The likely deviation at which another limb is not worth its cost, as a share of the amplitude,
 * and of the first error where each trial has its own scale. A fine machine's error is far below
 * its move. */
static const double GOOD_ENOUGH = 1e-6, GOOD_FOR_THE_ERROR = 3e-6;

/* Nor is it unless it cuts that deviation to this share. */
static const double WORTHWHILE = 0.7;

static bool differs_from_model(const simulation_settings *s)
{
    return s->own_plant || mat_max_abs(s->disturbance) > 0 ||
           mat_max_abs(s->input_disturbance) > 0 || mat_max_abs(s->noise) > 0;
}

static bool acceptable(const draft *d, const analysis *s)
{
    return s->iteration.course != GROWS &&
           s->limited <= d->problem->encryption.tolerance * d->scale;
}

static bool good_enough(const draft *d, const analysis *s)
{
    const double error = vector_peak(d->first_error, d->problem->samples * d->problem->outputs);
    return s->iteration.course == CONVERGES && s->likely <= GOOD_ENOUGH * d->scale &&
           (!plan_rescales(&d->plan) || s->likely <= GOOD_FOR_THE_ERROR * error);
}

/* Rounding may push an eigenvalue at or near 1 past it, and another limb then brings it back. */
static bool steadier(const iteration *finer, const iteration *coarser)
{
    return finer->course > coarser->course ||
           (coarser->course == GROWS && finer->radius - 1 < (coarser->radius - 1) / 2);
}

/* On the model alone, so that the simulated machine has no say in the design. */
static scaled_learning choose(arena *a, const draft *d, const scaled_feedback *feedback,
                              analysis *best)
{
    const limb_search search = d->kind->limbs(a, d);
    const arena_mark mark = arena_save(a);
    for (unsigned limbs = search.fewest;; limbs++) {
        const scaled_learning learning = d->kind->scale(a, d, feedback, &search, limbs);
        if (!(learning.load <= 1)) {
            return learning;
        }
        const analysis s = bound_analyse(a, d, feedback, &learning, &d->model, NULL);
        const bool worth_it =
            limbs == search.fewest || (acceptable(d, &s) && !acceptable(d, best)) ||
            steadier(&s.iteration, &best->iteration) || s.likely < WORTHWHILE * best->likely;
        if (!worth_it) {
            arena_release(a, mark, NULL);
            return d->kind->scale(a, d, feedback, &search, limbs - 1);
        }
        *best = s;
        if (limbs == search.most || s.iteration.inherent ||
            (acceptable(d, &s) && (search.estimated || good_enough(d, &s)))) {
            return learning;
        }
        best->iteration.energy = (mat){0};
        arena_release(a, mark, NULL);
    }
}

scaled_learning learning_scales(arena *a, const draft *d, const scaled_feedback *feedback,
                                assessment *out)
{
    const simulation_settings *simulated = &d->problem->simulation;
    const scaled_learning learning = choose(a, d, feedback, &out->model);
    out->simulated = differs_from_model(simulated);
    const iteration *on_model = &out->model.iteration;
    const iteration *known = !simulated->own_plant && on_model->energy.rows > 0 ? on_model : NULL;
    out->machine = learning.load <= 1 && out->simulated
                       ? bound_analyse(a, d, feedback, &learning, simulated, known)
                       : out->model;
    out->limited = fmax(out->model.limited, out->machine.limited);
    out->unlimited = fmax(out->model.unlimited, out->machine.unlimited);
    return learning;
}
