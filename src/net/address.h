/* From an address as a user writes it, HOST:PORT or [IPv6]:PORT, to a socket. */
#ifndef EILC_NET_ADDRESS_H
#define EILC_NET_ADDRESS_H

#include "base/error.h"
#include "os/socket.h"

/* Whether the text has that form. One that does fits ADDRESS_SIZE. */
eilc_status address_check(const char *address, eilc_error *error);

/* As listener_open(). */
eilc_status address_listen(const char *address, char *bound, tcp_listener **out, eilc_error *error);

/* As socket_connect(). The message gives the cause alone. */
eilc_status address_connect(const char *address, const event *alarm, double deadline,
                            tcp_socket **out, eilc_error *error);

#endif
