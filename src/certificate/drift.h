/* The deviation that rounded gains alone cause, found by running the loop with and without them. */
#ifndef EILC_CERTIFICATE_DRIFT_H
#define EILC_CERTIFICATE_DRIFT_H

#include "learning/draft.h"

/* What the loop was seen to do, with rounded gains or without. */
typedef struct {
    uint64_t watched;    /* trials */
    bool at_limits;      /* it reaches machine.limits */
    uint64_t leaves_at;  /* the trial in which it leaves a range, where a run would stop; or 0 */
    const char *leaving; /* the key of machine.ranges that it then needs */
} conduct;

typedef struct {
    double size;
    bool complete; /* if not, all of the problem's trials would have taken too long */
    conduct twin;
} drift;

/* With `patient`, it takes some tens of seconds rather than be incomplete. */
drift drift_simulate(arena *a, const draft *d, const feedback_law *rounded_law, mat rounded_gain,
                     const simulation_settings *simulated, bool patient);

#endif
