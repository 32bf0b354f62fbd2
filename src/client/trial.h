/* The trial under way: where it stands, and its signals so far. It does no I/O, and only trial.c
 * changes its state.
 *
 *     IDLE ─begin→ READY ─first output→ RUNNING ─last input→ COMPLETE ─finish→ IDLE
 *
 * Each sample is one output taken and then one input recorded, whether it comes from a machine or
 * from a log. trial_abandon() leads to IDLE from anywhere. */
#ifndef EILC_CLIENT_TRIAL_H
#define EILC_CLIENT_TRIAL_H

#include "law/plan.h"

typedef enum { TRIAL_IDLE, TRIAL_READY, TRIAL_RUNNING, TRIAL_COMPLETE } trial_state;

typedef struct {
    const plan *plan;
    trial_state state;
    uint64_t number;
    bool test;
    size_t sample; /* the one under way, or else the next */

    double *feedforward; /* mT, as it was learned */
    double *input;       /* mT, within the limits */
    double *clipped;     /* mT: what the limits added */
    double *output;      /* pT */
} live_trial;

/* What the next trial is to run with. */
typedef struct {
    uint64_t number;
    const double *feedforward; /* mT */
    bool test;                 /* one of the guard's */
} assignment;

/* What a trial teaches. */
typedef struct {
    uint64_t number;
    const double *output;  /* pT, with every error in range */
    const double *clipped; /* mT: what the limits added to the input */
    double use;            /* the largest share of its range that u_fb, u or z took; or 0 */
    uint64_t log;          /* a fingerprint of the log that it came from, or 0 */
    uint64_t stamp;        /* of that log's file or call, which a second try keeps; or 0 */
} finished_trial;

/* Raises on failure. */
live_trial trial_create(arena *a, const plan *p);

void trial_begin(live_trial *t, assignment next);

/* Stores the p outputs of the next sample. EILC_OUT_OF_TURN if no sample is due, and
 * EILC_OUT_OF_RANGE if an output or its error is beyond its range. */
eilc_status trial_take_output(live_trial *t, const double *y, eilc_error *error);

/* Ends the sample: the m inputs that were asked for, and those that the machine got. */
void trial_record_input(live_trial *t, const double *wanted, const double *applied);

/* EILC_OUT_OF_TURN unless it is complete. `out` points into the trial's signals. */
eilc_status trial_finish(live_trial *t, finished_trial *out, eilc_error *error);

/* True if the machine had started on it. */
bool trial_abandon(live_trial *t);

/* The figures of the signals that it holds, in any state. */
eilc_trial trial_describe(const live_trial *t);

#endif
