#include "deploy/side_line.h"

#include "protocol/message.h"

#include <math.h>
#include <stdlib.h>

_Static_assert(FRAME_AHEAD_BYTES == MESSAGE_HEADER_BYTES + SPLIT_SEED_BYTES, "an AHEAD's size");

typedef struct {
    channel channel;
    client *client;
    size_t reply_bytes;
    double patience;
} side_line;

static eilc_status exchange(channel *self, const uint8_t *message, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    (void)timeout;
    side_line *line = (side_line *)self;
    if (!client_connected(line->client)) {
        TRY(client_connect(line->client, error));
    }
    const client_request request = {.kind = FRAME_AHEAD,
                                    .bytes = message,
                                    .size = size,
                                    .answer_limit = line->reply_bytes,
                                    .seconds = line->patience,
                                    .patient = true};
    return client_ask(line->client, &request, reply, reply_size, error);
}

static void interrupt(channel *self)
{
    client_interrupt(((side_line *)self)->client);
}

static void close_line(channel *self)
{
    client_free(((side_line *)self)->client);
    free(self);
}

eilc_status side_line_open(const client *first, const shape *s, double patience, channel **out,
                           eilc_error *error)
{
    *out = NULL;
    side_line *line = malloc(sizeof *line);
    if (line == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *line = (side_line){.channel = {.exchange = exchange,
                                    .interrupt = interrupt,
                                    .close = close_line,
                                    .learning_seconds = NAN},
                        .reply_bytes = message_bytes(s, MESSAGE_PRODUCTS),
                        .patience = patience};
    const eilc_status status = client_create_beside(first, line->reply_bytes, &line->client, error);
    if (status != EILC_OK) {
        free(line);
        return status;
    }
    *out = &line->channel;
    return EILC_OK;
}
