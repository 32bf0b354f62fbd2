/* The guard: it tests each suspicion on the machine, by choosing the next feedforward, and stops
 * learning only for what follows the feedforward. It works on numbers alone, and allocates nothing.
 * docs/internals/guard.md explains it.
 *
 *     LEARNING → REPEATING     a suspicion; the same feedforward runs again
 *     REPEATING → GOING_BACK   it came again; the anchor, which is the last sound one, runs
 *     LEARNING → GOING_BACK    a suspicion soon after learning was blamed
 *     GOING_BACK ⇄ RETURNING   after that, the anchor and the suspect take turns
 *     RETURNING → REPEATING    the suspect's trial is suspect in another way
 *     any → GOING_BACK         two overruns
 *     any → LEARNING           it passed, the machine has changed, or learning is blamed */
#ifndef EILC_LAW_GUARD_H
#define EILC_LAW_GUARD_H

#include "law/suspicion.h"

/* The values are stored. */
typedef enum { GUARD_LEARNING, GUARD_REPEATING, GUARD_GOING_BACK, GUARD_RETURNING } guard_stage;

/* The suspicion under test, or the one that stopped learning. A test watches one line of the
 * update, since noise does not give the same amplitude and phase twice. */
typedef struct {
    suspicion_cause cause;
    uint64_t trial, level; /* that raised it */
    double value;          /* of that level */
    double rms, update;    /* that trial's error, and its update's level */
    bool beats_anchor;     /* by that error */
    bool doubted;          /* the last test was far worse, and is run again before it is believed */
    uint64_t reruns;       /* suspects that came before it in a row */
    spectral_line line;
    uint64_t onset;                   /* the lowest bin that has grown with it */
    phasor with_suspect, with_anchor; /* the answers: the update at that line */
    phasor apart;                     /* the suspect less the anchor, there */
    double scatter;                   /* between two answers to one feedforward */
    bool weighed;                     /* both have answered, and now take turns */
    double odds;                      /* that noise would have repeated them so well */
} guard_case;

/* Sealed with each trial, by client/update/guard_record.c. */
typedef struct {
    uint64_t alarm; /* the trial after which learning was stopped, or 0 */
    uint64_t best;  /* the trial that ran with the anchor, or 0 */
    double best_rms;

    /* The last trial. */
    double rms;
    double errors[CHANNEL_GROUPS]; /* its levels; 0 if the older guard noted it */
    bool better;                   /* than the anchor's */
    double opening;                /* the sum of its first sample's errors */
    bool noiseless;                /* that was the same in the trial before, or at first is 0 */

    /* The largest share of a range that the loop took: in the first trial, and in the last two. */
    double first_use, earlier_use, use;
    double feedforward_use; /* and that v took in the last */

    level_history history;
    bool rising; /* the last trial that was learned from was not sound */

    /* The first trial's error; and when that last fell, the error and each group's peak |v| over
     * the plan's need. */
    double first_rms, marked_rms, marked[CHANNEL_GROUPS];

    guard_stage stage;
    guard_case suspicion;
    uint64_t passes; /* of the suspicions before it that had its answer, and did not come again */
    uint64_t blamed_until; /* the last trial in which a finding counts as the second */
    uint64_t blamed_level; /* that raised the first, and its value then */
    double blamed_value;
} guard_memory;

typedef struct {
    const double *output;        /* pT */
    double use, feedforward_use; /* as in guard_memory */
    double chance;               /* a fresh secret in [0, 1) */
} guard_trial;

/* Takes in a finished trial, before its update is known. */
void guard_note_trial(guard_memory *g, const plan *p, guard_trial trial);

/* After that: the trial that the store must keep, which may be `number`, the one just noted. */
uint64_t guard_trial_to_keep(const guard_memory *g, uint64_t number);

/* Trial `number` may give the very outputs of one of so many trials before it: the guard has gone
 * back to their feedforwards, and the machine shows no noise. */
uint64_t guard_repeatable_trials(const guard_memory *g, uint64_t number);

/* The factor by which a trial multiplies the line of a case, once the anchor has answered. */
double guard_growth(const guard_case *c);

typedef enum {
    GUARD_ADOPT,
    GUARD_HOLD,     /* the update would leave the ranges: the same feedforward runs */
    GUARD_REPEAT,   /* the same runs, as a test */
    GUARD_EXCHANGE, /* it changes places with the one that is put by, as a test */
    GUARD_RETREAT,  /* the anchor runs, for good */
} guard_move;

/* What the guard has just found. */
typedef enum {
    FOUND_NOTHING,
    FOUND_PASSING, /* the suspicion did not come again */
    FOUND_CHANGE,  /* it did, and the machine is its cause */
    FOUND_LEARNING /* or learning is, for the first time */
} guard_finding;

typedef struct {
    guard_move move;
    double share; /* of the update that is adopted */
    bool anchors; /* first, the feedforward that ran becomes the anchor */
    guard_finding finding;
    bool doubles_need; /* the feedforward passes twice the plan's need, or four times, and so on */
} guard_verdict;

/* Judges the trial last noted, by its update. */
guard_verdict guard_judge(guard_memory *g, const band_meter *meter, uint64_t trial,
                          guard_tables tables);

/* Trial `number` has left its ranges this often. The second time is its repeat. */
enum { GUARD_OVERRUNS = 2 };
guard_verdict guard_note_overruns(guard_memory *g, const plan *p, uint64_t number,
                                  uint64_t overruns);

/* Carries a verdict out on n coordinates. `theta` holds those after the update, and gets the next
 * trial's; `aside` holds the anchor's, or during GOING_BACK the suspect's. */
void guard_carry_out(guard_verdict verdict, const double *ran, double *theta, double *aside,
                     size_t n);

/* Forgets all but the best trial, the opening sample and the ranges' use. The next trial becomes
 * the anchor. */
void guard_restart(guard_memory *g);

#endif
