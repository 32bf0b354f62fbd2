#include "protocol/message.h"

#include "base/bytes.h"

void message_write_header(uint8_t *out, message_header header)
{
    store_u32(out, MESSAGE_VERSION | (uint32_t)header.type << 16);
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
    if (version != MESSAGE_VERSION || type < MESSAGE_FETCH || type > MESSAGE_RECORD) {
        return false;
    }
    *header = (message_header){(message_type)type, load_u32(in + 4), load_u64(in + 8)};
    return size == message_bytes(s, header->type);
}

size_t message_high_count(const shape *s)
{
    return (2 * (s->coordinates + 1) + RING_N - 1) / RING_N;
}

size_t message_high_bytes(const shape *s)
{
    return message_high_count(s) * fresh_bytes(s->parameters);
}

size_t message_replies_bytes(const shape *s, gain_role role)
{
    const tiling *t = &s->gains[role];
    return tiling_down(t) * reply_bytes(s->parameters, tiling_slots(t));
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
    if (s->feedback == FEEDBACK_LOCAL && (type == MESSAGE_STEP || type == MESSAGE_OUTPUT)) {
        return 0;
    }
    switch (type) {
    case MESSAGE_FETCH:
        return head;
    case MESSAGE_STATE:
        return head + message_high_bytes(s) + message_replies_bytes(s, GAIN_LEARNING);
    case MESSAGE_STEP:
        return head +
               (integer ? sample + inputs_bytes(s, GAIN_FED_BACK) : inputs_bytes(s, GAIN_STEP));
    case MESSAGE_OUTPUT:
        return head + message_replies_bytes(s, GAIN_STEP);
    case MESSAGE_LEARN:
        return head + message_high_bytes(s) + (integer ? 0 : inputs_bytes(s, GAIN_LEARNING));
    case MESSAGE_RECORD:
        return head + message_high_bytes(s) +
               (integer ? s->samples * sample : inputs_bytes(s, GAIN_LEARNING));
    }
    return 0;
}

size_t message_request_limit(const shape *s)
{
    const size_t step = message_bytes(s, MESSAGE_STEP);
    const size_t learn = message_bytes(s, MESSAGE_LEARN);
    return step > learn ? step : learn;
}
