/* A key holder's connection to a server. A failure closes it, so that a late answer can never be
 * taken for a later one. To the child of a fork it is closed already. */
#ifndef EILC_NET_CONNECTION_H
#define EILC_NET_CONNECTION_H

#include "net/frame.h"

typedef struct connection connection;

/* Does not connect. There is room at once for answers of `capacity` bytes. */
eilc_status connection_create(const char *address, const credential *c, size_t capacity,
                              connection **out, eilc_error *error);
/* Another for the same server and key, which another thread may use. */
eilc_status connection_create_beside(const connection *first, size_t capacity, connection **out,
                                     eilc_error *error);
void connection_free(connection *c);

/* Closes the connection that there may be, and makes another. */
eilc_status connection_open(connection *c, eilc_error *error);
void connection_close(connection *c);

/* From any thread, and for good: connecting and patient requests fail at once. */
void connection_interrupt(connection *c);

/* Whether there is a connection, and the server has not hung up on it. Never waits. */
bool connection_is_open(const connection *c);

/* Whether the connection is the parent process's. */
bool connection_inherited(const connection *c);

typedef struct {
    frame_kind kind;
    const uint8_t *bytes;
    size_t size;
    size_t answer_limit;
    double seconds; /* for all of the exchange or, if `patient`, for the answer to begin */
    bool patient;
    bool lenient; /* if the answer is late, the connection stays open and owes it */
} connection_request;

/* The answer stays valid until the next call. */
eilc_status connection_ask(connection *c, const connection_request *request, const uint8_t **answer,
                           size_t *size, eilc_error *error);

/* While an answer is owed, asking anything else fails. */
bool connection_owed(const connection *c);

/* Sends nothing, and waits again for the answer that is owed. */
eilc_status connection_resume(connection *c, const connection_request *request,
                              const uint8_t **answer, size_t *size, eilc_error *error);

#endif
