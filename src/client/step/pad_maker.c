#include "client/step/pad_maker.h"

#include "os/clock.h"

static eilc_status fetch_part(const pad_maker *m, uint8_t *request, size_t part, int64_t *slots,
                              eilc_error *error)
{
    const shape *s = m->shape;
    const tiling *t = &s->gains[GAIN_STEP];
    const size_t rows = step_part_rows(t);
    message_header header = {MESSAGE_AHEAD, (uint32_t)part, 0};
    const uint8_t *reply = NULL;
    size_t size = 0;
    message_write_header(s, request, header);
    TRY(m->line->exchange(m->line, request, message_bytes(s, MESSAGE_AHEAD), 0, &reply, &size,
                          error));
    header.type = MESSAGE_PRODUCTS;
    const uint8_t *products = NULL;
    TRY(message_open_reply(s, reply, size, &header, &products, error));
    for (size_t i = 0; i < rows; i++, products += reply_bytes(s->parameters, split_samples(t))) {
        if (split_take(m->secret, part * rows + i, products, slots, NULL) != EILC_OK) {
            return FAIL(error, EILC_BAD_REPLY, "it holds no ciphertext of this set-up");
        }
    }
    return EILC_OK;
}

eilc_status pad_make(const pad_maker *m, int64_t *slots, double *seconds, eilc_error *error)
{
    const tiling *t = &m->shape->gains[GAIN_STEP];
    const double started = clock_seconds();
    uint8_t request[MESSAGE_HEADER_BYTES + SPLIT_SEED_BYTES];
    TRY(split_draw(m->secret, slots, request + MESSAGE_HEADER_BYTES, error));
    for (size_t part = 0; part < step_parts(t); part++) {
        TRY(fetch_part(m, request, part, slots, error));
    }
    *seconds = (clock_seconds() - started) / (double)split_samples(t);
    return EILC_OK;
}
