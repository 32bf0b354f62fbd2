#include "net/connection.h"

#include "net/address.h"
#include "os/clock.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double CONNECT_SECONDS = 5;

struct connection {
    char address[ADDRESS_SIZE];
    credential credential;
    tls_context *context;
    tcp_socket *socket;
    tls_link *link;
    uint8_t *answer;
    size_t capacity;
    event *interrupted;

    /* The answer that is on its way. */
    bool owed;
    uint8_t header[FRAME_HEADER_BYTES];
    size_t header_read, body_read;
};

static eilc_status reserve(connection *c, size_t size, eilc_error *error)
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

eilc_status connection_create(const char *address, const credential *c, size_t capacity,
                              connection **out, eilc_error *error)
{
    *out = NULL;
    TRY(address_check(address, error));
    connection *made = malloc(sizeof *made);
    if (made == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *made = (connection){.credential = *c, .interrupted = event_create()};
    snprintf(made->address, sizeof made->address, "%s", address);
    eilc_status status = reserve(made, capacity + FRAME_REFUSAL_LIMIT, error);
    if (made->interrupted == NULL) {
        status = OUT_OF_MEMORY(error);
    }
    if (status == EILC_OK) {
        status = tls_context_create(NULL, NULL, &made->context, error);
    }
    if (status != EILC_OK) {
        connection_free(made);
        return status;
    }
    *out = made;
    return EILC_OK;
}

eilc_status connection_create_beside(const connection *first, size_t capacity, connection **out,
                                     eilc_error *error)
{
    return connection_create(first->address, &first->credential, capacity, out, error);
}

void connection_free(connection *c)
{
    if (c != NULL) {
        connection_close(c);
        tls_context_free(c->context);
        credential_wipe(&c->credential);
        event_free(c->interrupted);
        free(c->answer);
        free(c);
    }
}

void connection_close(connection *c)
{
    tls_free(c->link);
    c->link = NULL;
    c->owed = false;
    socket_free(c->socket);
    c->socket = NULL;
}

void connection_interrupt(connection *c)
{
    event_raise(c->interrupted);
}

bool connection_is_open(const connection *c)
{
    /* A server never speaks first. */
    return c->link != NULL && !tls_inherited(c->link) && !c->owed && !socket_has_news(c->socket);
}

bool connection_inherited(const connection *c)
{
    return c->link != NULL && tls_inherited(c->link);
}

bool connection_owed(const connection *c)
{
    return c->owed;
}

static eilc_status connect_securely(connection *c, eilc_error *error)
{
    const double deadline = clock_seconds() + CONNECT_SECONDS;
    const int cause = event_prepare(c->interrupted);
    if (cause != 0) {
        return FAIL(error, EILC_DISCONNECTED, "%s", strerror(cause));
    }
    if (event_raised(c->interrupted)) {
        return FAIL(error, EILC_DISCONNECTED, "the client is closing");
    }
    TRY(address_connect(c->address, c->interrupted, deadline, &c->socket, error));
    return tls_connect(c->context, c->socket, &c->credential, deadline, &c->link, error);
}

eilc_status connection_open(connection *c, eilc_error *error)
{
    connection_close(c);
    eilc_error cause;
    const eilc_status status = connect_securely(c, &cause);
    if (status == EILC_OK) {
        return EILC_OK;
    }
    connection_close(c);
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

static eilc_status send_request(connection *c, const connection_request *request, double deadline,
                                eilc_error *error)
{
    if (c->owed) {
        connection_close(c);
    }
    if (c->link == NULL) {
        return FAIL(error, EILC_DISCONNECTED, "the connection was closed");
    }
    tls_set_limits(c->link, deadline, request->seconds);
    TRY(frame_send(c->link, request->kind, request->bytes, request->size, error));
    c->owed = true;
    c->header_read = c->body_read = 0;
    return EILC_OK;
}

static eilc_status read_answer(connection *c, const connection_request *request, double deadline,
                               frame *reply, eilc_error *error)
{
    if (!c->owed) {
        return FAIL(error, EILC_DISCONNECTED, "the connection was closed");
    }
    double seconds = request->seconds;
    tls_set_limits(c->link, fmin(deadline, clock_seconds() + seconds), seconds);
    TRY(tls_read_on(c->link, c->header, sizeof c->header, &c->header_read, error));
    TRY(frame_parse_reply(c->header, request->answer_limit, reply, error));
    TRY(reserve(c, reply->size, error));

    tls_set_limits(c->link, deadline, seconds);
    TRY(tls_read_on(c->link, c->answer, reply->size, &c->body_read, error));
    c->owed = false;
    if (reply->kind == FRAME_REFUSAL) {
        return frame_parse_refusal(c->answer, reply->size, error);
    }
    return request->lenient || clock_seconds() <= deadline
               ? EILC_OK
               : FAIL(error, EILC_DISCONNECTED, "timed out");
}

static eilc_status exchange(connection *c, const connection_request *request, bool sent,
                            const uint8_t **answer, size_t *size, eilc_error *error)
{
    double start = clock_seconds();
    double deadline = request->patient ? INFINITY : start + request->seconds;
    frame reply = {0};
    eilc_error cause;
    if (c->socket != NULL) {
        socket_set_alarm(c->socket, request->patient ? c->interrupted : NULL);
    }
    eilc_status status = sent ? EILC_OK : send_request(c, request, deadline, &cause);
    if (status == EILC_OK) {
        status = read_answer(c, request, deadline, &reply, &cause);
    }
    if (status == EILC_OK) {
        *answer = c->answer;
        *size = reply.size;
        return EILC_OK;
    }
    bool late = status == EILC_DISCONNECTED && clock_seconds() - start >= request->seconds;
    if (!(request->lenient && c->owed && tls_timed_out(c->link))) {
        connection_close(c);
    }
    if (late && !request->patient) {
        return FAIL(error, status,
                    "the cloud at %s was late: no reply within the deadline of %g s; use a nearer "
                    "cloud, a longer machine.deadline or local feedback",
                    c->address, request->seconds);
    }
    return FAIL(error, status, "the cloud at %s: %s", c->address, cause.message);
}

eilc_status connection_ask(connection *c, const connection_request *request, const uint8_t **answer,
                           size_t *size, eilc_error *error)
{
    return exchange(c, request, false, answer, size, error);
}

eilc_status connection_resume(connection *c, const connection_request *request,
                              const uint8_t **answer, size_t *size, eilc_error *error)
{
    return exchange(c, request, true, answer, size, error);
}
