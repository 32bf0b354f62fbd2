#include "cloud/precompute.h"

#include "crypto/split.h"
#include "os/memory.h"

#include <stdlib.h>

typedef struct {
    channel channel;
    const job *job;
    evaluator *evaluator;
    split_operand operand;
    uint8_t reply[];
} precomputer;

static eilc_status exchange(channel *self, const uint8_t *request, size_t request_size,
                            double timeout, const uint8_t **reply, size_t *reply_size,
                            eilc_error *error)
{
    (void)timeout;
    precomputer *c = (precomputer *)self;
    const shape *s = &c->job->shape;
    const tiling *t = &s->gains[GAIN_STEP];
    message_header header;
    if (!message_read_header(s, request, request_size, &header) || header.type != MESSAGE_AHEAD ||
        header.sample >= step_parts(t)) {
        return FAIL(error, EILC_INVALID, "a malformed request for the work that a step does ahead");
    }
    const size_t rows = step_part_rows(t);
    const size_t each = reply_bytes(s->parameters, split_samples(t));
    for (size_t i = 0; i < rows; i++) {
        TRY(split_ahead(c->evaluator, &c->operand, c->job->gains[GAIN_STEP],
                        header.sample * rows + i, request + MESSAGE_HEADER_BYTES,
                        c->reply + MESSAGE_HEADER_BYTES + i * each, error));
    }
    header.type = MESSAGE_PRODUCTS;
    message_write_header(s, c->reply, header);
    *reply = c->reply;
    *reply_size = MESSAGE_HEADER_BYTES + rows * each;
    return EILC_OK;
}

static void close_precomputer(channel *self)
{
    evaluator_free(((precomputer *)self)->evaluator);
    free(self);
}

eilc_status cloud_precompute_open(const job *j, channel **out, eilc_error *error)
{
    *out = NULL;
    precomputer *c = memory_allocate(sizeof *c + message_bytes(&j->shape, MESSAGE_PRODUCTS));
    if (c == NULL) {
        return OUT_OF_MEMORY(error);
    }
    c->channel = (channel){.exchange = exchange, .close = close_precomputer};
    c->job = j;
    c->operand.known = false;
    const eilc_status status = evaluator_create(j->shape.parameters, &c->evaluator, error);
    if (status != EILC_OK) {
        free(c);
        return status;
    }
    *out = &c->channel;
    return EILC_OK;
}
