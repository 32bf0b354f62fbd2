#include "net/frame.h"

#include "base/bytes.h"
#include "net/text.h"

#include <stdio.h>
#include <string.h>

static unsigned version_of(const uint8_t *header)
{
    return load_u32(header) & UINT16_MAX;
}

static unsigned kind_of(const uint8_t *header)
{
    return load_u32(header) >> 16;
}

eilc_status frame_parse_request(const uint8_t *header, size_t limit, frame *f, eilc_error *error)
{
    if (version_of(header) != FRAME_VERSION) {
        return FAIL(error, EILC_INVALID,
                    "the request is of protocol version %u, and the server speaks version %d; "
                    "upgrade the older eilc",
                    version_of(header), FRAME_VERSION);
    }
    unsigned kind = kind_of(header);
    size_t size = load_u32(header + 4);
    if (kind == FRAME_MESSAGE && size > limit) {
        return FAIL(error, EILC_INVALID,
                    "an oversized message of %zu bytes, where this job's have %zu at most", size,
                    limit);
    }
    bool known = kind == FRAME_MESSAGE || (kind == FRAME_CLAIM && size == FRAME_TOKEN_BYTES) ||
                 (kind == FRAME_AHEAD && size == FRAME_AHEAD_BYTES) ||
                 (kind == FRAME_RECORD && size == sizeof(uint64_t)) ||
                 ((kind == FRAME_LIST || kind == FRAME_STATE) && size == 0);
    if (!known) {
        return FAIL(error, EILC_INVALID, "a malformed request of kind %u and %zu bytes", kind,
                    size);
    }
    *f = (frame){(frame_kind)kind, size};
    return EILC_OK;
}

eilc_status frame_parse_reply(const uint8_t *header, size_t limit, frame *f, eilc_error *error)
{
    unsigned kind = kind_of(header);
    size_t size = load_u32(header + 4);
    bool refusal = kind == FRAME_REFUSAL && size >= 1 && size <= FRAME_REFUSAL_LIMIT;
    bool answer = kind == FRAME_ANSWER && version_of(header) == FRAME_VERSION && size <= limit;
    if (!refusal && !answer) {
        return FAIL(error, EILC_BAD_REPLY, "its reply is oversized or malformed");
    }
    *f = (frame){(frame_kind)kind, size};
    return EILC_OK;
}

eilc_status frame_parse_refusal(const uint8_t *bytes, size_t size, eilc_error *error)
{
    char message[FRAME_REFUSAL_LIMIT];
    memcpy(message, bytes + 1, size - 1);
    message[size - 1] = '\0';
    text_make_line(message);
    bool final = bytes[0] == EILC_INVALID || bytes[0] == EILC_SYSTEM;
    return FAIL(error, final ? (eilc_status)bytes[0] : EILC_DISCONNECTED, "%s", message);
}

eilc_status frame_send(tls_link *link, frame_kind kind, const uint8_t *bytes, size_t size,
                       eilc_error *error)
{
    /* A record costs more than a copy, so a short frame takes just one. */
    enum { SHORT_BYTES = 2048 };
    uint8_t start[FRAME_HEADER_BYTES + SHORT_BYTES];
    const size_t joined = size <= SHORT_BYTES ? size : 0;
    store_u32(start, FRAME_VERSION | (uint32_t)kind << 16);
    store_u32(start + 4, (uint32_t)size);
    if (joined > 0) {
        memcpy(start + FRAME_HEADER_BYTES, bytes, joined);
    }
    TRY(tls_write(link, start, FRAME_HEADER_BYTES + joined, error));
    if (joined < size) {
        TRY(tls_write(link, bytes, size, error));
    }
    return tls_flush(link, error);
}

eilc_status frame_send_refusal(tls_link *link, eilc_status status, const char *message)
{
    char bytes[FRAME_REFUSAL_LIMIT + 1] = {(char)status}; /* the final zero is not sent */
    snprintf(bytes + 1, sizeof bytes - 1, "%s", message);
    return frame_send(link, FRAME_REFUSAL, (const uint8_t *)bytes, 1 + strlen(bytes + 1), NULL);
}
