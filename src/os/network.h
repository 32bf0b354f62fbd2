/* What TCP and UDP have in common. */
#ifndef EILC_OS_NETWORK_H
#define EILC_OS_NETWORK_H

/* Room for "HOST:PORT" or "[IPv6]:PORT". */
enum { ADDRESS_SIZE = 272 };

typedef enum {
    NETWORK_OK,
    NETWORK_NOTHING, /* nothing came in time */
    NETWORK_ENDED,   /* the peer has hung up */
    NETWORK_UNKNOWN_HOST,
    NETWORK_FAILED
} network_status;

typedef struct {
    network_status status;
    const char *cause; /* in the system's words, for the last two; otherwise NULL */
} network_result;

#endif
