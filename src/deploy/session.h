/* One authenticated connection to a server: a job's client, or a reader of its history. */
#ifndef EILC_DEPLOY_SESSION_H
#define EILC_DEPLOY_SESSION_H

#include "deploy/catalog.h"

/* For a handshake, and for any pause but a client's between its messages. */
enum { SESSION_STALL_SECONDS = 5 };

/* What a server's sessions share. */
typedef struct {
    catalog *catalog;
    logger log;
    uint64_t keep;
    event *stopping;
} service;

/* Answers requests until the peer leaves or is refused. The link and its socket stay the caller's.
 */
void session_run(service *host, tls_link *link, tcp_socket *socket, const char *peer);

#endif
