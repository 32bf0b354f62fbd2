#include "certificate/drift.h"

#include "base/apply.h"
#include "learning/plain.h"

#include <math.h>

/* Multiplications for each of the two loops, and the trials that they run in any case. */
static const double BUDGET = 2e9, PATIENT_BUDGET = 5e10;
enum { FEWEST_TRIALS = 256 };

static const char *range_left(const draft *d, const peaks *seen)
{
    const plan *p = &d->plan;
    if (!peaks_within(seen->output, p->output_range) ||
        !peaks_within(seen->error, p->error_range) ||
        (p->shape.feedback == FEEDBACK_REFRESH && !peaks_within(seen->state, d->state_range))) {
        return "output";
    }
    return peaks_within(seen->input, p->input_range) ? NULL : "input";
}

drift drift_simulate(arena *a, const draft *d, const feedback_law *rounded_law, mat rounded_gain,
                     const simulation_settings *simulated, bool patient)
{
    plain_loop twin = plain_create(a, &d->plan, simulated, &d->law, d->learning.gain, d->theta);
    plain_loop rounded = plain_create(a, &d->plan, simulated, rounded_law, rounded_gain, d->theta);
    const uint64_t wanted = d->problem->learning.trials;
    drift found = {.complete =
                       wanted <= FEWEST_TRIALS ||
                       wanted <= plain_affordable(&twin, patient ? PATIENT_BUDGET : BUDGET)};
    while (twin.trials < (found.complete ? wanted : FEWEST_TRIALS) && found.twin.leaving == NULL) {
        plain_trial(&twin);
        plain_trial(&rounded);
        found.twin.leaving = range_left(d, &twin.peak);
        if (found.twin.leaving == NULL) {
            found.twin.leaving = range_left(d, &rounded.peak);
        }
        const double apart = vector_peak_difference(twin.output, rounded.output, rounded_gain.cols);
        found.size = isnan(apart) ? INFINITY : fmax(found.size, apart);
        plain_learn(&twin);
        plain_learn(&rounded);
    }
    found.twin.watched = twin.trials;
    found.twin.at_limits = twin.limited || rounded.limited;
    found.twin.leaves_at = found.twin.leaving != NULL ? twin.trials : 0;
    return found;
}
