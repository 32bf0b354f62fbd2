/* The client's own evidence against the cloud: the latest state that the cloud has confirmed, and
 * the count of range failures that it could have caused. A set-up of version 1 keeps neither. */
#ifndef EILC_CLIENT_TRUST_H
#define EILC_CLIENT_TRUST_H

#include "client/checkpoint.h"
#include "client/update/learner.h"

/* Each signal that a reply pushes out of range can tell the cloud about one coefficient of the key,
 * of which it needs thousands. An honest machine seldom leaves its ranges this often. */
enum { TRUST_FAILURE_LIMIT = 32 };

enum { TRUST_DIGEST_BYTES = 32 };

typedef struct {
    const plan *plan;
    box_key *key;
    checkpoint_store *store; /* NULL if the checkpoint ends with the process */
    checkpoint checkpoint;
    bool unsaved;                              /* the checkpoint has changed since it was saved */
    eilc_error trouble;                        /* why the last save failed; or empty */
    uint8_t counted_state[TRUST_DIGEST_BYTES]; /* the last STATE that was counted as a failure */
} trust;

/* Raises on failure. */
trust trust_create(arena *a, const plan *p, box_key *key, checkpoint_store *store);

/* These two merge the checkpoint with the stored one, and so wait for a disk. The first also counts
 * the failures that an ended process had only marked, and fails only if the stored one is damaged.
 * The second only sets `trouble`. */
eilc_status trust_load(trust *t, eilc_error *error);
void trust_save(trust *t);

/* Whether this state comes before the confirmed one, or is another in its place. */
bool trust_is_older(const trust *t, const iterate *offered);

/* Makes `now`, which trial `number` is to run with, the confirmed state, unless it is already. */
void trust_confirm(trust *t, const iterate *now, uint64_t number);

/* The confirmed state's trial has left its ranges. False if the guard has no use for that. */
bool trust_count_overrun(trust *t);

/* Notes the feedforward of the confirmed state, which the guard may change, and its verdict. */
void trust_note_feedforward(trust *t, const iterate *now);

/* Whether the cloud could cause a range failure with a reply that no checksum covers. */
bool trust_lacks_checks(const plan *p);

/* An input was held. By choosing which replies come late, a cloud can steer a signal to the edge of
 * its range. It can steer what is learned too, so range failures count for the rest of the key's
 * life. */
void trust_note_late_reply(trust *t);

/* Whether the cloud could have caused a range failure, in either way. */
bool trust_counts_failures(const trust *t);

void trust_add_failures(trust *t, uint64_t failures);

/* Adds one, and gives EILC_OUT_OF_RANGE with the count after the message in `error`; or, for the
 * last one allowed, EILC_BAD_REPLY. */
eilc_status trust_count_failure(trust *t, eilc_error *error);

/* The same for the body of a STATE that is out of range, if such failures count. The same body
 * again tells the cloud nothing new, and adds nothing. */
eilc_status trust_count_state(trust *t, const uint8_t *body, eilc_error *error);

/* EILC_BAD_REPLY if there have been too many. */
eilc_status trust_check_failures(const trust *t, eilc_error *error);

#endif
