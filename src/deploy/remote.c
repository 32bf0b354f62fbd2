#include "deploy/remote.h"

#include "base/bytes.h"
#include "base/entropy.h"
#include "deploy/remote_precompute.h"
#include "net/connection.h"
#include "store/trials.h"

#include <math.h>
#include <stdlib.h>

/* How long the cloud may be silent on anything but a step. */
static const double PATIENCE_SECONDS = 10;
static const double PATIENCE_PER_TILE = 1e-3;

typedef struct {
    channel channel; /* first, so that the client's pointer is ours */
    connection *connection;
    shape shape;
    double patience;
    uint8_t token[FRAME_TOKEN_BYTES];
} remote;

static eilc_status ask_patiently(remote *r, frame_kind kind, const uint8_t *bytes, size_t size,
                                 size_t limit, const uint8_t **answer, size_t *answer_size,
                                 eilc_error *error)
{
    connection_request request = {kind, bytes, size, limit, r->patience, true, false};
    return connection_ask(r->connection, &request, answer, answer_size, error);
}

static eilc_status claim(remote *r, eilc_error *error)
{
    const uint8_t *nothing = NULL;
    size_t size = 0;
    TRY(connection_open(r->connection, error));
    return ask_patiently(r, FRAME_CLAIM, r->token, sizeof r->token, 0, &nothing, &size, error);
}

/* With no message, it waits for the answer that is owed. */
static eilc_status ask_step(remote *r, const uint8_t *message, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    const connection_request step = {.kind = FRAME_MESSAGE,
                                     .bytes = message,
                                     .size = size,
                                     .answer_limit = message_bytes(&r->shape, MESSAGE_OUTPUT),
                                     .seconds = timeout > 0 ? timeout : r->patience,
                                     .patient = timeout == 0,
                                     .lenient = timeout > 0 && r->channel.lenient};
    const eilc_status status = (message != NULL ? connection_ask : connection_resume)(
        r->connection, &step, reply, reply_size, error);
    r->channel.owes = connection_owed(r->connection);
    return status;
}

static eilc_status resume(channel *self, double timeout, const uint8_t **reply, size_t *reply_size,
                          eilc_error *error)
{
    return ask_step((remote *)self, NULL, 0, timeout, reply, reply_size, error);
}

static eilc_status open_precompute(channel *self, channel **out, eilc_error *error)
{
    const remote *r = (remote *)self;
    return remote_precompute_open(r->connection, &r->shape, r->patience, out, error);
}

static eilc_status exchange(channel *self, const uint8_t *message, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    remote *r = (remote *)self;
    const shape *s = &r->shape;
    if (timeout > 0) {
        /* A program may fork between beginning a trial and its first sample. */
        if (connection_inherited(r->connection) && load_u32(message + 4) == 0) {
            TRY(claim(r, error));
        }
        return ask_step(r, message, size, timeout, reply, reply_size, error);
    }
    if (connection_owed(r->connection) && size != message_bytes(s, MESSAGE_FETCH)) {
        TRY(resume(self, 0, reply, reply_size, error));
    }
    self->owes = false;
    /* With local feedback a LEARN holds its whole trial, so a connection that broke meanwhile need
     * not cost that trial: the cloud still checks its number. */
    bool stands_alone = size == message_bytes(s, MESSAGE_FETCH) || s->feedback == FEEDBACK_LOCAL;
    if (stands_alone && !connection_is_open(r->connection)) {
        TRY(claim(r, error));
    }
    return ask_patiently(r, FRAME_MESSAGE, message, size, message_bytes(s, MESSAGE_STATE), reply,
                         reply_size, error);
}

static eilc_status read_stored(channel *self, stored_kind kind, uint64_t number,
                               const uint8_t **answer, size_t *size, eilc_error *error)
{
    remote *r = (remote *)self;
    if (connection_owed(r->connection)) { /* so that the connection keeps its claim */
        TRY(resume(self, 0, answer, size, error));
    }
    if (!connection_is_open(r->connection)) {
        TRY(connection_open(r->connection, error));
    }
    if (kind == STORED_LIST) {
        const size_t limit = (size_t)(STORE_KEEP_LIMIT + 2) * STORE_ENTRY_BYTES;
        return ask_patiently(r, FRAME_LIST, NULL, 0, limit, answer, size, error);
    }
    uint8_t field[sizeof number];
    store_u64(field, number);
    const bool record = kind == STORED_RECORD;
    return ask_patiently(r, record ? FRAME_RECORD : FRAME_STATE, field, record ? sizeof field : 0,
                         message_bytes(&r->shape, record ? MESSAGE_RECORD : MESSAGE_STATE), answer,
                         size, error);
}

static void hang_up(channel *self)
{
    connection_close(((remote *)self)->connection);
}

static void interrupt(channel *self)
{
    connection_interrupt(((remote *)self)->connection);
}

static void close_line(channel *self)
{
    remote *r = (remote *)self;
    connection_free(r->connection);
    free(r);
}

static eilc_status prepare(remote *r, const char *address, const credential *c, eilc_error *error)
{
    const shape *s = &r->shape;
    r->channel = (channel){.exchange = exchange,
                           .read = read_stored,
                           .hang_up = hang_up,
                           .interrupt = interrupt,
                           .close = close_line,
                           .remote = true,
                           .learning_seconds = NAN,
                           .resume = resume,
                           .open_precompute = open_precompute};
    r->patience =
        PATIENCE_SECONDS + PATIENCE_PER_TILE * (double)tiling_count(&s->gains[GAIN_LEARNING]);
    TRY(entropy_public(r->token, sizeof r->token, error));
    size_t room = message_bytes(s, MESSAGE_STATE) + message_bytes(s, MESSAGE_OUTPUT);
    return connection_create(address, c, room, &r->connection, error);
}

eilc_status remote_create(const char *address, const credential *c, const shape *s, channel **out,
                          eilc_error *error)
{
    *out = NULL;
    remote *r = calloc(1, sizeof *r);
    if (r == NULL) {
        return OUT_OF_MEMORY(error);
    }
    r->shape = *s;
    const eilc_status status = prepare(r, address, c, error);
    if (status != EILC_OK) {
        free(r);
        return status;
    }
    *out = &r->channel;
    return EILC_OK;
}
