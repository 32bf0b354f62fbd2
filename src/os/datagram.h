/* A UDP port that answers whoever sent to it last. No part of the library. */
#ifndef EILC_OS_DATAGRAM_H
#define EILC_OS_DATAGRAM_H

#include "os/network.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct udp_socket udp_socket;

/* `bound` gets its numeric address, in ADDRESS_SIZE bytes. */
network_result datagram_listen(const char *host, const char *port, char *bound, udp_socket **out);
void datagram_free(udp_socket *u);

/* False if none came by `deadline`, a time on clock_seconds(), or a signal came first. `size` gets
 * the datagram's whole size, even if that is more than `room`. */
bool datagram_receive(udp_socket *u, void *bytes, size_t room, double deadline, size_t *size);

/* Seconds since the datagram that was received last reached this computer. */
double datagram_age(const udp_socket *u);

/* Whether another has come since. */
bool datagram_waiting(const udp_socket *u);

network_result datagram_answer(udp_socket *u, const void *bytes, size_t size);

#endif
