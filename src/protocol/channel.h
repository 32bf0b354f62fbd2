/* The plant's way to a cloud, in this process or over a network. */
#ifndef EILC_PROTOCOL_CHANNEL_H
#define EILC_PROTOCOL_CHANNEL_H

#include "eilc.h"

typedef struct channel channel;

struct channel {
    /* Sends a message and waits for the answer, which stays valid until the next call. A STEP has
     * `timeout` seconds and must not reconnect; other messages pass 0, for the channel's own
     * patience. A FETCH may reconnect, and a local LEARN. After EILC_DISCONNECTED the plant's next
     * message is a FETCH, so a late answer must never be taken for a later one. */
    eilc_status (*exchange)(channel *self, const uint8_t *request, size_t request_size,
                            double timeout, const uint8_t **reply, size_t *reply_size,
                            eilc_error *error);

    /* May be NULL. Called once, when a reply proves invalid; it may add to the message. */
    void (*distrust)(channel *self, eilc_error *error);

    void (*close)(channel *self);

    /* For a cloud in this process, its seconds of learning work so far. NaN for a remote one. */
    double learning_seconds;
};

#endif
