#include "certificate/drift.h"

#include "base/apply.h"
#include "learning/plain.h"

#include <math.h>
#include <string.h>

/* Multiplications for each of the two loops, and the trials that they run in any case. */
static const double BUDGET = 2e9, PATIENT_BUDGET = 5e10;
enum { FEWEST_TRIALS = 256, ENVELOPE_ROWS = 1024 };

static const char *range_left(const draft *d, const peaks *seen)
{
    const plan *p = &d->plan;
    if (!peaks_within(seen->error, d->problem->machine.error_range)) {
        return "error";
    }
    if (!peaks_within(seen->output, p->output_range) ||
        !peaks_within(seen->error, p->error_range) ||
        (p->shape.feedback == FEEDBACK_REFRESH && !peaks_within(seen->state, d->state_range))) {
        return "output";
    }
    return peaks_within(seen->input, p->input_range) ? NULL : "input";
}

static double error_share(const plain_loop *loop)
{
    const plan *p = loop->plan;
    const double share = vector_range_use(loop->error, p->shape.samples, p->error_range);
    return isnan(share) ? INFINITY : share;
}

/* Trials that were not watched are taken to have at most twice the error of the later half. */
static void finish_envelope(error_envelope *e, bool foreseeable, bool complete)
{
    const mat later = {e->shares.rows - e->shares.rows / 2, 1, e->shares.v + e->shares.rows / 2};
    e->later = foreseeable ? fmin(2 * mat_max_abs(later), 1) : 1;
    double most = complete ? 0 : e->later;
    for (size_t i = e->shares.rows; i-- > 0;) {
        e->shares.v[i] = most = fmin(fmax(most, e->shares.v[i]), 1);
    }
}

/* `least` is the smallest update so far, and `before` is scratch space. */
static void learn_and_measure(plain_loop *twin, double *before, double *least,
                              simulated_behaviour *seen)
{
    const size_t n = twin->plan->shape.coordinates;
    memcpy(before, twin->theta, n * sizeof *before);
    plain_learn(twin);
    const double size = fmax(vector_rms_difference(twin->theta, before, n) * sqrt((double)n),
                             1e-9 * vector_norm(before, n));
    *least = fmin(*least, size);
    seen->rise = *least > 0 ? fmax(seen->rise, size / *least) : seen->rise;
}

drift drift_simulate(arena *a, const draft *d, const feedback_law *rounded_law,
                     gain_map rounded_gain, const simulation_settings *simulated, bool patient,
                     bool stable)
{
    const size_t count = d->problem->samples * d->problem->outputs;
    const uint64_t wanted = d->problem->learning.trials;
    drift found = {.errors.shares = mat_zeros(a, ENVELOPE_ROWS, 1), .twin.rise = 1};
    const arena_mark mark = arena_save(a);
    plain_loop twin = plain_create(a, &d->plan, simulated, &d->law, d->learning.gain, d->theta);
    plain_loop rounded = plain_create(a, &d->plan, simulated, rounded_law, rounded_gain, d->theta);
    found.complete = wanted <= FEWEST_TRIALS ||
                     wanted <= plain_affordable(&twin, patient ? PATIENT_BUDGET : BUDGET);
    const uint64_t trials = found.complete ? wanted : FEWEST_TRIALS;
    found.errors.width = (trials + ENVELOPE_ROWS - 1) / ENVELOPE_ROWS;
    double *before = mat_zeros(a, d->theta.rows, 1).v;
    double least = INFINITY;
    while (twin.trials < trials && found.twin.leaving == NULL) {
        found.errors.shares.rows = twin.trials / found.errors.width + 1;
        double *share = &found.errors.shares.v[found.errors.shares.rows - 1];
        plain_trial(&twin);
        plain_trial(&rounded);
        found.twin.leaving = range_left(d, &twin.peak);
        if (found.twin.leaving == NULL) {
            found.twin.leaving = range_left(d, &rounded.peak);
        }
        found.last = vector_peak_difference(twin.output, rounded.output, count);
        found.size = isnan(found.last) ? INFINITY : fmax(found.size, found.last);
        *share = fmax(*share, fmax(error_share(&twin), error_share(&rounded)));
        found.twin.last_rms = vector_norm(twin.error, count) / sqrt((double)count);
        if (twin.trials == 1) {
            found.twin.first_rms = found.twin.last_rms;
            found.twin.first_share = *share;
        }
        learn_and_measure(&twin, before, &least, &found.twin);
        if (rounded.trials < trials) {
            plain_learn(&rounded);
        }
    }
    found.twin.watched = twin.trials;
    found.twin.at_limits = twin.limited || rounded.limited;
    found.twin.leaves_at = found.twin.leaving != NULL ? twin.trials : 0;
    found.twin.peak_input = mat_max_abs(twin.applied);
    finish_envelope(&found.errors, stable && found.twin.leaving == NULL, twin.trials == wanted);
    arena_release(a, mark, NULL);
    return found;
}
