#include "net/client.h"

#include "base/clock.h"
#include "net/socket.h"

#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const double CONNECT_SECONDS = 5;

struct client {
    char address[ADDRESS_SIZE];
    credential credential;
    tls_context *context;
    int fd;
    tls_link *link;
    uint8_t *answer;
    size_t capacity;
};

static eilc_status reserve(client *c, size_t size, eilc_error *error)
{
    if (size > c->capacity) {
        uint8_t *larger = realloc(c->answer, size);
        if (larger == NULL) {
            return OUT_OF_MEMORY(error);
        }
        c->answer = larger;
        c->capacity = size;
    }
    return EILC_OK;
}

eilc_status client_create(const char *address, const credential *c, size_t capacity, client **out,
                          eilc_error *error)
{
    *out = NULL;
    TRY(socket_check_address(address, error));
    client *made = malloc(sizeof *made);
    if (made == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *made = (client){.credential = *c, .fd = -1};
    snprintf(made->address, sizeof made->address, "%s", address);
    eilc_status status = reserve(made, capacity + FRAME_REFUSAL_LIMIT, error);
    if (status == EILC_OK) {
        status = tls_context_create(NULL, NULL, &made->context, error);
    }
    if (status != EILC_OK) {
        client_free(made);
        return status;
    }
    *out = made;
    return EILC_OK;
}

void client_free(client *c)
{
    if (c != NULL) {
        client_disconnect(c);
        tls_context_free(c->context);
        credential_wipe(&c->credential);
        free(c->answer);
        free(c);
    }
}

void client_disconnect(client *c)
{
    tls_free(c->link);
    c->link = NULL;
    if (c->fd >= 0) {
        close(c->fd);
        c->fd = -1;
    }
}

bool client_connected(const client *c)
{
    return c->link != NULL && !socket_wait(c->fd, POLLIN, 0); /* a server never speaks first */
}

eilc_status client_connect(client *c, eilc_error *error)
{
    client_disconnect(c);
    double deadline = clock_seconds() + CONNECT_SECONDS;
    eilc_error cause;
    eilc_status status = socket_connect(c->address, deadline, &c->fd, &cause);
    if (status == EILC_OK) {
        status = tls_connect(c->context, c->fd, &c->credential, deadline, &c->link, &cause);
    }
    if (status == EILC_OK) {
        return EILC_OK;
    }
    client_disconnect(c);
    if (status == EILC_INVALID) {
        return FAIL(error, status,
                    "the cloud at %s refused the key: it is from another set-up (%s) than any job "
                    "there; put this key's cloud.job in the server's folder, and see the server's "
                    "log",
                    c->address, c->credential.setup);
    }
    return FAIL(error, status,
                "cannot reach the cloud at %s: %s; check the address, and that eilc serve is "
                "running there",
                c->address, cause.message);
}

static eilc_status exchange(client *c, const client_request *request, frame *reply,
                            eilc_error *error)
{
    if (c->link == NULL) {
        return FAIL(error, EILC_DISCONNECTED, "the connection was closed");
    }
    double seconds = request->seconds;
    double deadline = request->patient ? INFINITY : clock_seconds() + seconds;
    tls_set_limits(c->link, deadline, seconds);
    TRY(frame_send(c->link, request->kind, request->bytes, request->size, error));

    tls_set_limits(c->link, fmin(deadline, clock_seconds() + seconds), seconds);
    uint8_t header[FRAME_HEADER_BYTES];
    TRY(tls_read(c->link, header, sizeof header, error));
    TRY(frame_parse_reply(header, request->answer_limit, reply, error));
    TRY(reserve(c, reply->size, error));

    tls_set_limits(c->link, deadline, seconds);
    TRY(tls_read(c->link, c->answer, reply->size, error));
    if (reply->kind == FRAME_REFUSAL) {
        return frame_parse_refusal(c->answer, reply->size, error);
    }
    return clock_seconds() <= deadline ? EILC_OK : FAIL(error, EILC_DISCONNECTED, "timed out");
}

eilc_status client_ask(client *c, const client_request *request, const uint8_t **answer,
                       size_t *size, eilc_error *error)
{
    double start = clock_seconds();
    frame reply = {0};
    eilc_error cause;
    eilc_status status = exchange(c, request, &reply, &cause);
    if (status == EILC_OK) {
        *answer = c->answer;
        *size = reply.size;
        return EILC_OK;
    }
    bool late = status == EILC_DISCONNECTED && clock_seconds() - start >= request->seconds;
    client_disconnect(c);
    if (late && !request->patient) {
        return FAIL(error, status,
                    "the cloud at %s was late: no reply within the deadline of %g s; use a nearer "
                    "cloud, a longer machine.deadline or local feedback",
                    c->address, request->seconds);
    }
    return FAIL(error, status, "the cloud at %s: %s", c->address, cause.message);
}
