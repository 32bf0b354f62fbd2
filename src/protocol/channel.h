/* The client's way to a cloud, in this process or over a network. */
#ifndef EILC_PROTOCOL_CHANNEL_H
#define EILC_PROTOCOL_CHANNEL_H

#include "eilc.h"

#include <stdbool.h>

typedef struct channel channel;

/* For each stored trial its number and time, as two u64; a trial's RECORD; the next one's STATE. */
typedef enum { STORED_LIST, STORED_RECORD, STORED_STATE } stored_kind;

/* One thread uses a channel at a time, but for `interrupt`. */
struct channel {
    /* Sends a message and waits for the answer, which stays valid until the next call. A STEP has
     * `timeout` seconds and must not reconnect; other messages pass 0, for the channel's own
     * patience. A FETCH may reconnect, and a local LEARN. After EILC_DISCONNECTED the client's next
     * message is a FETCH, so a late answer must never be taken for a later one. */
    eilc_status (*exchange)(channel *self, const uint8_t *request, size_t request_size,
                            double timeout, const uint8_t **reply, size_t *reply_size,
                            eilc_error *error);

    /* May be NULL. Asks the cloud's store, without claiming the job. `number` is a RECORD's. */
    eilc_status (*read)(channel *self, stored_kind kind, uint64_t number, const uint8_t **answer,
                        size_t *size, eilc_error *error);

    /* May be NULL. Lets go of the cloud and of the job, until the next FETCH. */
    void (*hang_up)(channel *self);

    /* May be NULL. From any thread: ends the wait under way, and fails all later ones. */
    void (*interrupt)(channel *self);

    void (*close)(channel *self);

    /* Whether the cloud is in another process. Only then can it be late, and it needs `resume`. */
    bool remote;

    /* The seconds of the cloud's learning work so far, or NaN if they are not known. */
    double learning_seconds;

    /* If the client has set `lenient`, a channel may answer a late STEP with EILC_DISCONNECTED and
     * set `owes`. Nothing is lost then: resume() waits for the same answer again, and a LEARN or a
     * FETCH drops it. */
    bool lenient, owes;
    eilc_status (*resume)(channel *self, double timeout, const uint8_t **reply, size_t *reply_size,
                          eilc_error *error);

    /* May be NULL. Opens a channel for AHEAD messages alone, which another thread may use. It must
     * be closed before this one. */
    eilc_status (*open_precompute)(channel *self, channel **out, eilc_error *error);
};

#endif
