#include "deploy/remote_precompute.h"

#include "protocol/message.h"

#include <math.h>
#include <stdlib.h>

_Static_assert(FRAME_AHEAD_BYTES == MESSAGE_HEADER_BYTES + SPLIT_SEED_BYTES, "an AHEAD's size");

typedef struct {
    channel channel;
    connection *connection;
    size_t reply_bytes;
    double patience;
} remote_precompute;

static eilc_status exchange(channel *self, const uint8_t *message, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    (void)timeout;
    remote_precompute *line = (remote_precompute *)self;
    if (!connection_is_open(line->connection)) {
        TRY(connection_open(line->connection, error));
    }
    const connection_request request = {.kind = FRAME_AHEAD,
                                        .bytes = message,
                                        .size = size,
                                        .answer_limit = line->reply_bytes,
                                        .seconds = line->patience,
                                        .patient = true};
    return connection_ask(line->connection, &request, reply, reply_size, error);
}

static void hang_up(channel *self)
{
    connection_close(((remote_precompute *)self)->connection);
}

static void interrupt(channel *self)
{
    connection_interrupt(((remote_precompute *)self)->connection);
}

static void close_line(channel *self)
{
    connection_free(((remote_precompute *)self)->connection);
    free(self);
}

eilc_status remote_precompute_open(const connection *first, const shape *s, double patience,
                                   channel **out, eilc_error *error)
{
    *out = NULL;
    remote_precompute *line = malloc(sizeof *line);
    if (line == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *line = (remote_precompute){.channel = {.exchange = exchange,
                                            .hang_up = hang_up,
                                            .interrupt = interrupt,
                                            .close = close_line,
                                            .remote = true,
                                            .learning_seconds = NAN},
                                .reply_bytes = message_bytes(s, MESSAGE_PRODUCTS),
                                .patience = patience};
    const eilc_status status =
        connection_create_beside(first, line->reply_bytes, &line->connection, error);
    if (status != EILC_OK) {
        free(line);
        return status;
    }
    *out = &line->channel;
    return EILC_OK;
}
