#include "protocol/message.h"

#include "base/bytes.h"
#include "base/helpers.h"

void message_write_header(const shape *s, uint8_t *out, message_header header)
{
    store_u32(out, s->version | (uint32_t)header.type << 16);
    store_u32(out + 4, header.sample);
    store_u64(out + 8, header.trial);
}

bool message_read_header(const shape *s, const uint8_t *in, size_t size, message_header *header)
{
    if (size < MESSAGE_HEADER_BYTES) {
        return false;
    }
    const uint32_t version = load_u32(in) & 0xffff;
    const uint32_t type = load_u32(in) >> 16;
    if (version != s->version || type < MESSAGE_FETCH || type > MESSAGE_PRODUCTS) {
        return false;
    }
    *header = (message_header){(message_type)type, load_u32(in + 4), load_u64(in + 8)};
    return size == message_bytes(s, header->type);
}

eilc_status message_open_reply(const shape *s, const uint8_t *in, size_t size,
                               message_header *expected, const uint8_t **body, eilc_error *error)
{
    message_header got;
    if (!message_read_header(s, in, size, &got) || got.type != expected->type ||
        got.sample != expected->sample || (got.trial == 0) != (got.type == MESSAGE_PRODUCTS) ||
        (got.trial != expected->trial && expected->trial != ANY_TRIAL)) {
        return FAIL(error, EILC_BAD_REPLY, "it is not the answer to what was asked");
    }
    expected->trial = got.trial;
    *body = in + MESSAGE_HEADER_BYTES;
    return EILC_OK;
}

static size_t inputs_bytes(const shape *s, gain_role role)
{
    return shape_has_gain(s, role) ? tiling_across(&s->gains[role]) * fresh_bytes(s->parameters)
                                   : 0;
}

size_t message_bytes(const shape *s, message_type type)
{
    const bool integer = s->feedback == FEEDBACK_INTEGER;
    const size_t sample = s->outputs * fresh_bytes(s->parameters);
    const size_t head = MESSAGE_HEADER_BYTES;
    const tiling *step = &s->gains[GAIN_STEP];
    if (s->split_step && (type == MESSAGE_STEP || type == MESSAGE_OUTPUT)) {
        return head +
               (type == MESSAGE_STEP ? step->cols : step->rows) * split_word_bytes(s->parameters);
    }
    if (s->feedback == FEEDBACK_LOCAL && (type == MESSAGE_STEP || type == MESSAGE_OUTPUT)) {
        return 0;
    }
    switch (type) {
    case MESSAGE_FETCH:
        return head;
    case MESSAGE_STATE:
        return head + update_state_bytes(s) + update_increment_bytes(s);
    case MESSAGE_STEP:
        return head +
               (integer ? sample + inputs_bytes(s, GAIN_FED_BACK) : inputs_bytes(s, GAIN_STEP));
    case MESSAGE_OUTPUT:
        return head + update_replies_bytes(s, GAIN_STEP);
    case MESSAGE_LEARN:
        return head + update_state_bytes(s) + (integer ? 0 : update_errors_bytes(s));
    case MESSAGE_RECORD:
        return head + update_state_bytes(s) +
               (integer ? s->samples * sample : update_errors_bytes(s));
    case MESSAGE_RESTATE:
        return s->version > 1 && s->client_accumulates ? head + update_state_bytes(s) : 0;
    case MESSAGE_AHEAD:
        return s->split_step ? head + SPLIT_SEED_BYTES : 0;
    case MESSAGE_PRODUCTS:
        return s->split_step
                   ? head + step_part_rows(step) * reply_bytes(s->parameters, split_samples(step))
                   : 0;
    }
    return 0;
}

size_t message_ahead_bytes(const shape *s)
{
    const tiling *t = &s->gains[GAIN_STEP];
    const size_t part = message_bytes(s, MESSAGE_AHEAD) + message_bytes(s, MESSAGE_PRODUCTS);
    return s->split_step ? divide_up(step_parts(t) * part, split_samples(t)) : 0;
}

size_t message_request_limit(const shape *s)
{
    const size_t step = message_bytes(s, MESSAGE_STEP);
    const size_t learn = message_bytes(s, MESSAGE_LEARN);
    return step > learn ? step : learn;
}
