/* The client's half of learning, apart from any channel: it writes the bodies of requests, and
 * reads those of replies. Only the first function allocates. Whatever fails a check gives
 * EILC_BAD_REPLY, with the cause alone as its message. */
#ifndef EILC_CLIENT_UPDATE_LEARNER_H
#define EILC_CLIENT_UPDATE_LEARNER_H

#include "client/summary.h"
#include "client/trial.h"
#include "client/update/updater.h"
#include "law/feedforward.h"

/* A state that a trial can run with, and how it came about. */
typedef struct {
    sealed_state state;
    guard_verdict verdict;
    double *feedforward; /* mT */
} iterate;

typedef struct {
    const plan *plan;
    iterate now;  /* of the trial under way, or the next */
    iterate read; /* decoded from the latest reply, and not adopted so far */
    const state_format *format;
    updater updater;
    feedforward_work work;
    band_meter meter;
    double *ran, *anchor; /* mT each, for the guard */
    double *change;
    uint8_t *opened;
} learner;

learner learner_create(arena *a, const plan *p, cipher *c);

/* The body of LEARN, for a trial that ran with l->now. l->now stays as it is. */
eilc_status learner_write_trial(learner *l, finished_trial trial, uint8_t *body, eilc_error *error);

/* Checks the body of trial `number`'s STATE, applies its update as far as the guard allows, and
 * leaves the result in l->read. The same body always gives the same result. */
eilc_status learner_read_state(learner *l, const uint8_t *body, uint64_t number, eilc_error *error);

/* Makes l->read the iterate that trials run with. */
void learner_adopt(learner *l);

/* The body of trial `number`'s RECORD: what it ran with into l->read, and its T·p outputs. */
eilc_status learner_read_record(learner *l, const uint8_t *body, uint64_t number, double *output,
                                eilc_error *error);

/* The body of a RESTATE that has trial `number` run with the Θ of `from`, and lets learning go on.
 */
eilc_status learner_write_rollback(learner *l, const iterate *from, uint64_t number,
                                   uint64_t serial, uint8_t *body, eilc_error *error);

/* Trial `number` has left its ranges this often. If the guard makes it a test for that, l->now gets
 * another feedforward, and the result is true. */
bool learner_note_overruns(learner *l, uint64_t number, uint64_t overruns);

/* Stops learning in l->now, as the older guard did after that trial. */
void learner_keep_stop(learner *l, uint64_t trial);

/* Whether the trial that runs with l->now is one of the guard's tests. */
bool learner_is_testing(const learner *l);

/* Whether this log is among the last JOURNAL_LOGS that were learned from, and trial `number` cannot
 * have given it again. It cannot if the `stamp` is 0, or is what it was then. */
bool learner_knows_log(const learner *l, uint64_t log, uint64_t stamp, uint64_t number);

/* Forgets the log that a stored trial came from, since a machine that has its feedforward back may
 * well give that log again. */
void learner_forget_log(learner *l, const iterate *stored);

/* Fills in the summary's guard, notice and coefficients, from l->now. */
void learner_summarise(const learner *l, client_summary *summary);

#endif
