/* What the client knows of the cloud's learning, and the messages that keep the two in step. Only
 * sync.c changes its state. One thread uses it at a time: see learning.h.
 *
 *     STALE, IN_DOUBT → CURRENT   the cloud's answer is adopted: to a fetch, a trial or a rollback
 *     CURRENT → STALE             a message goes out, or a step loses the line
 *     STALE → IN_DOUBT            a trial was sent, and no answer was adopted
 *     IN_DOUBT → STALE            a sound answer came, but is out of range or is for a rollback
 *     any → STOPPING              an invalid reply, too many range failures, or a marker is found
 *     STOPPING → STOPPED          sync_settle() */
#ifndef EILC_CLIENT_SYNC_H
#define EILC_CLIENT_SYNC_H

#include "client/step/stepper.h"
#include "client/stop_marker.h"
#include "client/trust.h"

typedef enum {
    SYNC_STALE,    /* the cloud must be asked what the next trial is */
    SYNC_CURRENT,  /* trial `next` is to run with learner.now */
    SYNC_IN_DOUBT, /* stale, and the cloud may or may not have stored trial `next` */
    SYNC_STOPPING, /* the key has ended; its marker and the hang-up are still to come */
    SYNC_STOPPED
} sync_state;

typedef struct {
    sync_state state;
    const plan *plan;
    channel *cloud;
    stepper *steps; /* is halted when the key ends */
    learner learner;
    trust trust;
    uint64_t next;    /* 0 until a state has been read */
    uint64_t epoch;   /* of the process in which the state became CURRENT */
    uint8_t *request; /* while IN_DOUBT, its body is still that trial's */

    eilc_trial doubted; /* the number, error and `test` of the trial that was last in doubt */
    bool found_stored;  /* that trial, since anyone last asked */

    stop_marker marker;
    eilc_error stop_reason;
    bool marker_failed;
} cloud_sync;

/* `store` may be NULL. Raises on failure. */
cloud_sync *sync_create(arena *a, const plan *p, cipher *c, channel *cloud, checkpoint_store *store,
                        stepper *steps);

/* Settles, and ends its thread. The channel and the store stay open. */
void sync_close(cloud_sync *s);

/* ---- These wait for neither the cloud nor a disk ---- */

bool sync_is_stopped(const cloud_sync *s);

/* Whether sync_refresh() has anything to do. */
bool sync_needs_refresh(const cloud_sync *s);

/* What trial `next` is to run with. */
assignment sync_assignment(const cloud_sync *s);

/* A signal of trial `next` left its range, for which the guard may choose another feedforward. */
void sync_note_overrun(cloud_sync *s);

typedef struct {
    eilc_status status;
    bool line_lost; /* it came from the cloud or the way there, not from a signal or a caller */
    bool from_log;  /* which may itself be wrong, and whose machine keeps its table */
} trial_failure;

/* Gives the status to report: the failure's, or EILC_BAD_REPLY if the key has ended. If it ends
 * here, or the failure counts towards that, the marker's thread gets a millisecond at most. */
eilc_status sync_note_failure(cloud_sync *s, trial_failure failure, eilc_error *error);

/* True, once, when the trial that was last in doubt has turned out to be stored. */
bool sync_take_found(cloud_sync *s);

/* Fills in the summary's guard, notice, coefficients and warning. */
void sync_summarise(const cloud_sync *s, client_summary *summary);

/* ---- These may wait, and settle before they return ---- */

/* Passes on a status, which ends the key if it is EILC_BAD_REPLY. It also does all that was put off
 * because a step could not wait for it. */
eilc_status sync_settle(cloud_sync *s, eilc_status status, eilc_error *error);

/* EILC_BAD_REPLY if the key has ended, in this process or another. */
eilc_status sync_check_key(cloud_sync *s, eilc_error *error);

/* With EILC_OK the state is CURRENT. The first always asks the cloud, and the second only if it
 * must. EILC_REFUSED if the cloud's state is older than it should be. */
eilc_status sync_fetch(cloud_sync *s, eilc_error *error);
eilc_status sync_refresh(cloud_sync *s, eilc_error *error);

/* Has the cloud store a trial that ran with learner.now, and learn from it. `seconds` gets the time
 * of the cloud's work or, where that is not known, of the round trip. */
eilc_status sync_send(cloud_sync *s, finished_trial trial, double *seconds, eilc_error *error);

/* ---- The parts of reading a store and of a rollback. Their caller settles. ---- */

/* Makes the body of a stored STATE learner.now, even if its feedforward is out of range. The job is
 * not claimed by that, so the state is STALE. */
eilc_status sync_adopt_stored(cloud_sync *s, const uint8_t *body, uint64_t trial,
                              eilc_error *error);

/* The same for the state that a FETCH gives, which may also be `older` than it should be. */
eilc_status sync_fetch_for_rollback(cloud_sync *s, bool *older, eilc_error *error);

/* After that: has trial `next` run with the Θ of `from`, and lets learning go on. */
eilc_status sync_restate(cloud_sync *s, const iterate *from, eilc_error *error);

#endif
