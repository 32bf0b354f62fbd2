/* The guard's judgement of each update, from numbers alone.
 * docs/internals/guard.md explains its rules. */
#ifndef EILC_LAW_GUARD_H
#define EILC_LAW_GUARD_H

#include "law/plan.h"

enum { GUARD_HISTORY = 9, GUARD_ERRORS = 4 };

/* Sealed with each trial. Every field has 8 bytes, and the layout is stored. */
typedef struct {
    uint64_t alarm; /* the trial after which learning was stopped, or 0 */
    uint64_t best;  /* the trial with the least error, or 0 */
    double best_rms;
    uint64_t outdated;        /* 1 if the machine has changed since then */
    double rms[GUARD_ERRORS]; /* of the latest trials, the last first; 0 where there was none */

    /* The largest share of a range that the loop took: in the first trial, and in the last two. */
    double first_use, earlier_use, use;
    double feedforward_use; /* and that v took in the last */

    uint64_t updates;
    double sizes[GUARD_HISTORY]; /* the latest updates' 2-norms, as a ring */

    /* A climb: updates that keep setting records above the level that they started from. */
    uint64_t records, misses;
    double base, peak;
    double widest;   /* the largest difference between two records */
    double jumps[2]; /* and the two largest ratios */

    uint64_t retried; /* 1 if a rollback has the next trial run with the best one's feedforward */
} guard_memory;

typedef struct {
    uint64_t number;
    double rms, use, feedforward_use; /* as in guard_memory */
    double chance;                    /* a fresh secret in [0, 1) */
} guard_trial;

/* Takes in a finished trial. True if it is the best so far. */
bool guard_note_trial(guard_memory *g, guard_trial trial);

/* The update that follows it, before it is adopted. */
typedef struct {
    uint64_t trial;    /* that it was learned from */
    double size;       /* of the change in Θ */
    double theta_size; /* of Θ before it */
    double use;        /* the largest |v| over its range, after it */
} guard_update;

typedef enum {
    GUARD_ADOPT,
    GUARD_HOLD,    /* it would leave the ranges: keep the last feedforward */
    GUARD_RETREAT, /* learning diverges: go back to the best trial's, for good */
} guard_verdict;

guard_verdict guard_judge(guard_memory *g, const plan *p, guard_update update);

/* A signal left its range in the trial after `trial`. True if learning is to blame: the alarm is
 * then raised. */
bool guard_note_overrun(guard_memory *g, const plan *p, uint64_t trial);

/* Forgets the alarm and the updates, and keeps the best trial. `stored` is the memory of the trial
 * that learning goes back to. */
void guard_restart(guard_memory *g, const guard_memory *stored);

#endif
