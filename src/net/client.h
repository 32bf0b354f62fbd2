/* A key holder's connection to a server. A failure closes it, so that a late answer can never be
 * taken for a later one. To the child of a fork it is closed already. */
#ifndef EILC_NET_CLIENT_H
#define EILC_NET_CLIENT_H

#include "net/frame.h"

typedef struct client client;

/* Does not connect. There is room at once for answers of `capacity` bytes. */
eilc_status client_create(const char *address, const credential *c, size_t capacity, client **out,
                          eilc_error *error);
/* Another for the same server and key, which another thread may use. */
eilc_status client_create_beside(const client *first, size_t capacity, client **out,
                                 eilc_error *error);
void client_free(client *c);

/* Closes the connection that there may be, and makes another. */
eilc_status client_connect(client *c, eilc_error *error);
void client_disconnect(client *c);

/* From any thread, and for good: connecting and patient requests fail at once. */
void client_interrupt(client *c);

/* Whether there is a connection, and the server has not hung up on it. Never waits. */
bool client_connected(const client *c);

/* Whether the connection is the parent process's. */
bool client_inherited(const client *c);

typedef struct {
    frame_kind kind;
    const uint8_t *bytes;
    size_t size;
    size_t answer_limit;
    double seconds; /* for all of the exchange or, if `patient`, for the answer to begin */
    bool patient;
    bool lenient; /* if the answer is late, the connection stays open and owes it */
} client_request;

/* The answer stays valid until the next call. */
eilc_status client_ask(client *c, const client_request *request, const uint8_t **answer,
                       size_t *size, eilc_error *error);

/* While an answer is owed, asking anything else fails. */
bool client_owed(const client *c);

/* Sends nothing, and waits again for the answer that is owed. */
eilc_status client_resume(client *c, const client_request *request, const uint8_t **answer,
                          size_t *size, eilc_error *error);

#endif
