/* One job's store: an SQLite file with its encrypted Θ and its encrypted trials. A store for each
 * job means that jobs never wait for each other's commits, and that damage stays with one. */
#ifndef EILC_STORE_TRIALS_H
#define EILC_STORE_TRIALS_H

#include "protocol/job.h"
#include "store/credential.h"
#include "store/retention.h"

enum { STORE_ENTRY_BYTES = 16 };

typedef struct trial_store trial_store;

/* A handle on FOLDER/SETUP.db, which touches no file yet. The folder's path is absolute, `server`
 * is NULL in a client's process, and all four must outlive the handle. A handle is for one thread;
 * several may have one file open. */
eilc_status trials_open(const char *folder, const char *setup, const job *j,
                        const store_server *server, trial_store **out, eilc_error *error);
void trials_close(trial_store *t);

/* Makes this handle the one that learns, until it is closed, and starts a missing store at trial 1.
 * EILC_DISCONNECTED if another is, in any process. A server's log is told the limit in force. */
eilc_status trials_claim(trial_store *t, eilc_error *error);

/* These three need no claim, and without one they work on a full disk and in a read-only folder.
 * What they read stays valid until the next call. */

/* The STATE message of the next trial, and that trial's number. */
eilc_status trials_state(trial_store *t, uint64_t *next, const uint8_t **state, size_t *size,
                         eilc_error *error);
/* EILC_INVALID if that trial is not stored. */
eilc_status trials_record(trial_store *t, uint64_t number, const uint8_t **record, size_t *size,
                          eilc_error *error);
/* For each stored trial, in order, its number and its time as two u64. */
eilc_status trials_list(trial_store *t, const uint8_t **entries, size_t *size, eilc_error *error);

/* Stores trial `number`, which must be the next, with the STATE that follows it: both reach the
 * disk, or neither. Deletes what is neither trial 1, nor the one that the STATE keeps, nor among
 * the latest that the limit allows. Needs the claim, as trials_restate() does. */
eilc_status trials_commit(trial_store *t, uint64_t number, const uint8_t *record,
                          const uint8_t *state, eilc_error *error);

/* Replaces the STATE of trial `number`, which must be the next. */
eilc_status trials_restate(trial_store *t, uint64_t number, const uint8_t *state,
                           eilc_error *error);

#endif
