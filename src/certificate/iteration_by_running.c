/* A convolution's iteration is too large to form, so it is run. */
#include "certificate/energies.h"
#include "certificate/iteration.h"

#include <math.h>

static course course_of(const draft *d, double radius)
{
    return radius < 1 ? CONVERGES : iteration_holds(d, radius) ? MARGINAL : GROWS;
}

/* A modal law weighs all inputs alike, and is symmetric on the model in their own units. For any
 * other, an input's unit must not pass for growth. */
static mat channel_sizes(const draft *d)
{
    return d->problem->learning.law->modal != NULL ? (mat){0} : d->plan.input_range;
}

/* The search can miss the edge of a band of modes. On the model that edge is known. */
static double overshoot(const draft *d)
{
    const learning_settings *l = &d->problem->learning;
    const double rate = l->law->modal(l, d->lambda_max, d->lambda_max, d->lambda_max);
    return d->plan.forgetting * (rate - 1);
}

iteration iteration_by_running(arena *a, const draft *d, const scaled_learning *learning,
                               const closed_loop *loop, effort asked)
{
    const learning_settings *l = &d->problem->learning;
    const arena_mark mark = arena_save(a);
    trial_map map = trial_map_create(a, &d->plan, learning->rounded, loop);
    energies e;
    const bool proved = !asked.patient && energies_by_modes(a, d, learning, &map.loop, &e);
    const growth found = growth_search(a, &map, channel_sizes(d));
    iteration it = ITERATION_UNKNOWN;
    it.estimated = true;
    it.radius = found.radius;
    const bool mistuned = l->law->mistuned != NULL && l->law->mistuned(a, l, d->lambda_max) != NULL;
    it.inherent = found.found && (found.radius > 1.01 || mistuned);
    it.placed = found.found;
    it.place = found.place;
    if (asked.on_model && l->law->modal != NULL && l->lowpass == 0) {
        it.radius = fmax(found.found ? it.radius : fmin(it.radius, nextafter(1, 0)), overshoot(d));
    }
    it.course = course_of(d, it.radius);

    if (!proved) {
        const double rate = fmax(it.radius, found.suspected);
        e = energies_by_probes(a, d, &learning->codec, &map, rate, asked.patient);
    }
    it.probes = e.probes;
    it.covered = e.trials;
    it.allowance = e.allowance;
    it.spill = (response_sums){0};
    it.limited = blocks_add_up(e.own, blocks_within(l->trials), NULL);
    it.errors_limited = blocks_add_up(e.errors, blocks_within(l->trials), NULL);
    if (e.own.cols == MOST_BLOCKS) {
        it.unlimited = blocks_add_up(e.own, MOST_BLOCKS, NULL);
        it.errors_unlimited = blocks_add_up(e.errors, MOST_BLOCKS, NULL);
    }
    it.energy = mat_keep(a, mark, e.own);
    return it;
}
