/* What travels inside TLS. A frame is u16 version, u16 kind and u32 size, little-endian, and then
 * that many bytes. The client asks, and the server answers with an ANSWER or with a REFUSAL, after
 * which it hangs up. */
#ifndef EILC_NET_FRAME_H
#define EILC_NET_FRAME_H

#include "net/tls.h"

enum { FRAME_VERSION = 1, FRAME_HEADER_BYTES = 8, FRAME_TOKEN_BYTES = 16, FRAME_AHEAD_BYTES = 48 };
enum { FRAME_LIMIT = 512 << 20, FRAME_REFUSAL_LIMIT = 512 };

typedef enum {
    FRAME_REFUSAL = 0, /* an eilc_status in one byte, and a message; the same in every version */
    FRAME_ANSWER = 1,
    FRAME_CLAIM = 2,   /* the client's random token → nothing; it is now the job's one client */
    FRAME_MESSAGE = 3, /* after a CLAIM: a message of protocol/message.h → its reply */
    FRAME_LIST = 4,    /* nothing → a u64 number and a u64 time for each stored trial */
    FRAME_RECORD = 5,  /* a u64 number → that trial's RECORD */
    FRAME_STATE = 6,   /* nothing → the STATE of the next trial */
    FRAME_AHEAD = 7    /* with no CLAIM: an AHEAD message → its reply */
} frame_kind;

typedef struct {
    frame_kind kind;
    size_t size;
} frame;

/* Check a header before any room is made for what follows, with `limit` the most that a MESSAGE or
 * an ANSWER may hold. A bad request is EILC_INVALID, and a bad reply EILC_BAD_REPLY. */
eilc_status frame_parse_request(const uint8_t *header, size_t limit, frame *f, eilc_error *error);
eilc_status frame_parse_reply(const uint8_t *header, size_t limit, frame *f, eilc_error *error);

/* The status and the message of a REFUSAL's bytes, neither of which is taken on trust. */
eilc_status frame_parse_refusal(const uint8_t *bytes, size_t size, eilc_error *error);

eilc_status frame_send(tls_link *link, frame_kind kind, const uint8_t *bytes, size_t size,
                       eilc_error *error);
eilc_status frame_send_refusal(tls_link *link, eilc_status status, const char *message);

#endif
