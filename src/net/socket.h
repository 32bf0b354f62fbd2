/* TCP sockets, and waits that end at a deadline, which is a time on clock_seconds() or INFINITY. */
#ifndef EILC_NET_SOCKET_H
#define EILC_NET_SOCKET_H

#include "base/error.h"

enum { ADDRESS_SIZE = 272 };

/* Whether the text has the form HOST:PORT or [IPv6]:PORT. One that does fits ADDRESS_SIZE. */
eilc_status socket_check_address(const char *address, eilc_error *error);

/* `bound` and `peer` get a numeric address, in ADDRESS_SIZE bytes. */
eilc_status socket_listen(const char *address, int *fd, char *bound, eilc_error *error);
/* -1, with errno, if nobody is waiting or the system lacks the room. The socket blocks, so that a
 * wait with no deadline takes one system call; every other call on it needs MSG_DONTWAIT. */
int socket_accept(int listener, char *peer);

/* The message gives the cause alone. Looking up a host's name may pass the deadline. */
eilc_status socket_connect(const char *address, double deadline, int *fd, eilc_error *error);

/* Stops sending, and drops what arrives until the peer hangs up. Closing a socket with unread bytes
 * would reset it, and the peer might never see our last words. */
void socket_linger(int fd, double deadline);

/* Waits for POLLIN or POLLOUT, or for the connection's end. False if the deadline came first. */
bool socket_wait(int fd, short event, double deadline);

/* While `fd` is readable, every wait of the calling thread ends as if its deadline had come, so
 * that another thread can stop this one. -1 for none. */
void socket_set_alarm(int fd);

#endif
