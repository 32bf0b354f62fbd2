/* The deviation that rounded gains alone cause, found by running the loop with and without them. */
#ifndef EILC_CERTIFICATE_DRIFT_H
#define EILC_CERTIFICATE_DRIFT_H

#include "certificate/blocks.h"
#include "learning/draft.h"

/* The loop in simulation, with rounded gains or without. */
typedef struct {
    uint64_t watched;    /* trials */
    bool at_limits;      /* it reaches machine.limits */
    uint64_t leaves_at;  /* the trial in which it leaves a range, where a run would stop; or 0 */
    const char *leaving; /* the key of machine.ranges that it then needs */
    double first_rms, last_rms; /* of the twin's error */
    double peak_input;          /* that the machine gets */
    double first_share;         /* of its range that the first trial's error takes */
    double rise;                /* the largest ratio of an update to an earlier one */
} simulated_behaviour;

typedef struct {
    double size, last; /* in any trial, and in the last one watched */
    error_envelope errors;
    bool complete; /* if not, all of the problem's trials would have taken too long */
    simulated_behaviour twin;
} drift;

/* With `patient`, it takes some tens of seconds rather than be incomplete. `stable` says whether
 * learning converges. */
drift drift_simulate(arena *a, const draft *d, const feedback_law *rounded_law,
                     gain_map rounded_gain, const simulation_settings *simulated, bool patient,
                     bool stable);

#endif
