/* The key holder's half of learning, apart from any channel: it writes the bodies of requests, and
 * reads those of replies. Only the first function allocates. Whatever fails a check gives
 * EILC_BAD_REPLY, with the cause alone as its message. */
#ifndef EILC_CLIENT_LEARNER_H
#define EILC_CLIENT_LEARNER_H

#include "client/update.h"
#include "law/feedforward.h"

/* A state that a trial can run with, and how it came about. */
typedef struct {
    sealed_state state;
    guard_verdict verdict;
    double *feedforward; /* mT */
} lesson;

typedef struct {
    const plan *plan;
    lesson now;  /* of the trial under way, or the next */
    lesson read; /* what was last read, and not adopted */
    updater updater;
    feedforward_work work;
    double *change, *coefficients;
    uint8_t *opened;
    eilc_error notice;
} learner;

learner learner_create(arena *a, const plan *p, sealer *s);

/* A finished trial, run with l->now. */
typedef struct {
    uint64_t number;
    const double *output;  /* T·p, with every error in range */
    const double *clipped; /* T·m: what the limits added to the input */
    double use;            /* the largest share of its range that u_fb, u or z took; or 0 */
    uint64_t log;          /* a fingerprint of the log that it came from, or 0 */
} finished_trial;

/* The body of LEARN. l->now stays as it is. */
eilc_status learner_write_trial(learner *l, finished_trial trial, uint8_t *body, eilc_error *error);

/* Checks the body of trial `number`'s STATE, applies its update as far as the guard allows, and
 * leaves the result in l->read. The same body always gives the same result. */
eilc_status learner_read_state(learner *l, const uint8_t *body, uint64_t number, eilc_error *error);

/* Makes l->read the lesson that trials run with. */
void learner_adopt(learner *l);

/* The body of trial `number`'s RECORD: what it ran with into l->read, and its T·p outputs. */
eilc_status learner_read_record(learner *l, const uint8_t *body, uint64_t number, double *output,
                                eilc_error *error);

/* The body of a RESTATE that has trial `number` run with the Θ of l->read, and lets learning go on.
 * Its serial passes both l->now's and `serial`. */
eilc_status learner_write_rollback(learner *l, uint64_t number, uint64_t serial, uint8_t *body,
                                   eilc_error *error);

/* Trial `number` was abandoned because a signal left its range. If diverging learning is to blame,
 * l->now goes back to the best trial's feedforward, and the result is true. */
bool learner_note_overrun(learner *l, uint64_t number);

/* Whether this log is among the last JOURNAL_LOGS that were learned from. */
bool learner_knows_log(const learner *l, uint64_t log);

/* Fills in the summary's guard, notice and coefficients, from l->now. */
void learner_summarise(learner *l, eilc_summary *summary);

#endif
