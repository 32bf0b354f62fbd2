/* What client and cloud say to each other. Every message has an exact size that follows from the
 * shape, and starts with a header: u16 version, u16 type, u32 sample, u64 trial, little-endian.
 *
 *     FETCH                             → STATE     sealed state, increment
 *     STEP    the sample's ciphertexts  → OUTPUT    replies
 *     LEARN   sealed state, errors      → STATE     for the next trial
 *     RESTATE sealed state              → STATE     for the same trial, with no update (version 2)
 *     AHEAD   a pad's seed              → PRODUCTS  one part's replies
 *
 * A split step's STEP and OUTPUT hold a word for each column and for each row. Its AHEAD belongs to
 * no trial and may come at any time; the header has trial 0, and the part's number as its sample.
 *
 * protocol/update.h describes the sealed state and the increment. A RECORD, which the cloud stores,
 * is the sealed state and then the trial's errors or, with integer feedback, its outputs. STEP at
 * sample 0 starts the trial afresh. A message has the version of its set-up. */
#ifndef EILC_PROTOCOL_MESSAGE_H
#define EILC_PROTOCOL_MESSAGE_H

#include "base/error.h"
#include "protocol/update.h"

enum { MESSAGE_HEADER_BYTES = 16 };

typedef enum {
    MESSAGE_FETCH = 1,
    MESSAGE_STATE = 2,
    MESSAGE_STEP = 3,
    MESSAGE_OUTPUT = 4,
    MESSAGE_LEARN = 5,
    MESSAGE_RECORD = 6,
    MESSAGE_RESTATE = 7,
    MESSAGE_AHEAD = 8,
    MESSAGE_PRODUCTS = 9
} message_type;

typedef struct {
    message_type type;
    uint32_t sample;
    uint64_t trial;
} message_header;

void message_write_header(const shape *s, uint8_t *out, message_header header);

/* False unless the version, the type and the size are right for this shape. */
bool message_read_header(const shape *s, const uint8_t *in, size_t size, message_header *header);

#define ANY_TRIAL UINT64_MAX

/* EILC_BAD_REPLY unless the message is sound and has the header `expected`, whose trial, if it is
 * ANY_TRIAL, becomes the message's. `body` gets what follows the header. */
eilc_status message_open_reply(const shape *s, const uint8_t *in, size_t size,
                               message_header *expected, const uint8_t **body, eilc_error *error);

/* 0 for a type that the shape has no use for. */
size_t message_bytes(const shape *s, message_type type);

/* A sample's share of AHEAD and PRODUCTS, rounded up; 0 unless the step is split. */
size_t message_ahead_bytes(const shape *s);

/* The larger of STEP and LEARN. */
size_t message_request_limit(const shape *s);

#endif
