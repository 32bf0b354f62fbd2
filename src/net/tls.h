/* TLS 1.3 under a job's pre-shared key, always with an (EC)DHE exchange: both sides are
 * authenticated, past sessions stay secret, and there are no certificates, tickets or early data.
 *
 * A link changes its keys as it goes, and works only in the process that made it: after a fork, two
 * copies would seal different records under one nonce.
 *
 * A failure's message gives the cause alone, and leaves the link fit only to be freed. */
#ifndef EILC_NET_TLS_H
#define EILC_NET_TLS_H

#include "os/socket.h"
#include "store/credential.h"

/* Records, both ways together, after which a link has both sides change their keys. RFC 8446 §5.5
 * allows AES-GCM 2^24.5 each way. */
enum { TLS_RECORDS_PER_KEY = 1 << 18 };

typedef struct tls_context tls_context;
typedef struct tls_link tls_link;

/* Gives the credential of the set-up that a client names, or false. */
typedef bool tls_lookup(void *owner, const char *setup, credential *found);

/* A server's has a `lookup`, and a client's has none. Threads may share one. */
eilc_status tls_context_create(tls_lookup *lookup, void *owner, tls_context **out,
                               eilc_error *error);
void tls_context_free(tls_context *context);

/* The socket stays the caller's. EILC_INVALID if the server does not accept the credential. */
eilc_status tls_connect(tls_context *context, tcp_socket *socket, const credential *c,
                        double deadline, tls_link **out, eilc_error *error);
eilc_status tls_accept(tls_context *context, tcp_socket *socket, double deadline, tls_link **out,
                       eilc_error *error);
void tls_free(tls_link *link);

const credential *tls_credential(const tls_link *link);

/* Whether the link came to this process through a fork. */
bool tls_inherited(const tls_link *link);

/* From now on, calls fail at `deadline`, or after `stall` seconds in which no byte moves. */
void tls_set_limits(tls_link *link, double deadline, double stall);

/* What is written may wait in a buffer until the flush. */
eilc_status tls_write(tls_link *link, const uint8_t *bytes, size_t size, eilc_error *error);
eilc_status tls_flush(tls_link *link, eilc_error *error);
eilc_status tls_read(tls_link *link, uint8_t *bytes, size_t size, eilc_error *error);

/* Reads on from byte `*done`, and counts there. After a failure for which tls_timed_out() holds,
 * nothing is lost, and the same call may be made again under new limits. */
eilc_status tls_read_on(tls_link *link, uint8_t *bytes, size_t size, size_t *done,
                        eilc_error *error);
bool tls_timed_out(const tls_link *link);

/* Waits, with no limit on stalling, until the peer starts to send or hangs up. */
eilc_status tls_await(tls_link *link, eilc_error *error);

#endif
