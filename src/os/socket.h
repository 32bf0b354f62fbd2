/* TCP. A deadline is a time on clock_seconds(), or INFINITY. An alarm is a prepared event, or NULL:
 * once it is raised, waits end as if their deadline had come. */
#ifndef EILC_OS_SOCKET_H
#define EILC_OS_SOCKET_H

#include "os/event.h"
#include "os/network.h"

#include <stddef.h>

/* ---- A connection ---- */

/* It notices within 15 s that its peer has vanished. A forked child finds it closed, and may only
 * free it. */
typedef struct tcp_socket tcp_socket;

/* The socket keeps the alarm. Looking up the host's name may pass the deadline. */
network_result socket_connect(const char *host, const char *port, const event *alarm,
                              double deadline, tcp_socket **out);
/* NULL does nothing. */
void socket_free(tcp_socket *s);

void socket_set_alarm(tcp_socket *s, const event *alarm);

/* Never waits: `sent` gets 0 if there is no room. */
network_result socket_send(tcp_socket *s, const void *bytes, size_t size, size_t *sent);
bool socket_wait_for_room(tcp_socket *s, double deadline);

/* Waits for bytes. `got` may be 0 even with NETWORK_OK. */
network_result socket_receive(tcp_socket *s, void *bytes, size_t size, double deadline,
                              size_t *got);

/* Whether bytes have arrived, or the peer has hung up. Never waits. */
bool socket_has_news(const tcp_socket *s);

/* From any thread: the socket's user finds that the peer has hung up. After the first it can still
 * send. */
void socket_stop_receiving(tcp_socket *s);
void socket_cut_off(tcp_socket *s);

/* Stops sending, and drops what arrives until the peer hangs up. Closing a socket with unread bytes
 * would reset it, and the peer might never get what was sent last. */
void socket_linger(tcp_socket *s, double deadline);

/* ---- A listening port ---- */

typedef struct tcp_listener tcp_listener;

/* `bound` gets its numeric address, in ADDRESS_SIZE bytes. */
network_result listener_open(const char *host, const char *port, char *bound, tcp_listener **out);
/* NULL does nothing. */
void listener_free(tcp_listener *l);

/* Call it before the next two. Until then a forked child inherits the port, as a daemon needs; from
 * then on none does. False if this process has not inherited it. */
bool listener_take(tcp_listener *l);

/* Whether a peer waits to be accepted by `deadline`. */
bool listener_wait(const tcp_listener *l, const event *alarm, double deadline);

/* Never waits. `peer` gets a numeric address, in ADDRESS_SIZE bytes. NETWORK_NOTHING if the peer
 * has gone, and NETWORK_FAILED if the system lacks the room. */
network_result listener_accept(tcp_listener *l, char *peer, tcp_socket **out);

#endif
