/* The guard: it tests each suspicion on the machine, by choosing the next feedforward, and stops
 * learning only for what follows the feedforward. It works on numbers alone, and allocates nothing.
 * docs/internals/guard.md explains it.
 *
 *     LEARNING → REPEATING     a suspicion; the same feedforward runs again
 *     REPEATING → GOING_BACK   it came again; the anchor, which is the last sound one, runs
 *     LEARNING → GOING_BACK    a suspicion soon after learning was blamed, or two overruns
 *     GOING_BACK → RETURNING   it went, and learning was blamed before; the suspect runs again
 *     any → LEARNING           it passed, the machine has changed, or learning is blamed once */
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
    double rms, update;    /* that trial's error, and its update's level */
    bool best;             /* its error was the least so far */
    bool doubted;          /* a trial of this stage has been run again already */
    spectral_line line;
    phasor with_suspect, with_anchor; /* the update at that line */
    phasor apart;                     /* the suspect less the anchor, there */
    double scatter;                   /* between the last two trials with one feedforward */
    double chance;                    /* that noise would have repeated them so well; at first 1 */
} guard_case;

/* Sealed with each trial, by client/update/guard_record.c. */
typedef struct {
    uint64_t alarm; /* the trial after which learning was stopped, or 0 */
    uint64_t best;  /* the trial that ran with the anchor, or 0 */
    double best_rms;

    /* The last trial. */
    double rms;
    double errors[CHANNEL_GROUPS]; /* its levels; 0 if the older guard noted it */
    bool better;                   /* than the best */
    double opening;                /* the sum of its first sample's outputs */
    bool noiseless;                /* that was the same in the trial before */

    /* The largest share of a range that the loop took: in the first trial, and in the last two. */
    double first_use, earlier_use, use;
    double feedforward_use; /* and that v took in the last */

    level_history history;
    bool rising; /* the last trial that was learned from was not sound */

    /* The first trial's error; and when that last fell, the error and each group's peak |v| over
     * the model's need. */
    double first_rms, marked_rms, marked[CHANNEL_GROUPS];

    guard_stage stage;
    guard_case suspicion;
    uint64_t blamed_until; /* the last trial in which a finding counts as the second */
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

/* Whether trial `number` may well give an earlier one's very outputs, because it runs with that
 * one's feedforward on a machine that shows no noise. */
bool guard_expects_same_log(const guard_memory *g, uint64_t number);

typedef enum {
    GUARD_ADOPT,
    GUARD_HOLD,     /* the update would leave the ranges: the same feedforward runs */
    GUARD_REPEAT,   /* the same runs, as a test */
    GUARD_EXCHANGE, /* it changes places with the one that is put by, as a test */
    GUARD_RETREAT,  /* the anchor runs, for good */
} guard_move;

/* What a test has just found to be the cause. */
typedef enum { FOUND_NOTHING, FOUND_CHANGE, FOUND_LEARNING } guard_finding;

typedef struct {
    guard_move move;
    double share; /* of the update that is adopted */
    bool anchors; /* first, the feedforward that ran becomes the anchor */
    guard_finding finding;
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

/* Forgets all but the ranges' use. The next trial becomes the anchor. */
void guard_restart(guard_memory *g);

#endif
