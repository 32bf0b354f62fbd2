/* Opening and naming sockets of any protocol. */
#ifndef EILC_OS_POSIX_NETWORK_H
#define EILC_OS_POSIX_NETWORK_H

#include "os/network.h"

#include <netdb.h>

/* NETWORK_OK for 0, and NETWORK_FAILED for any other errno. */
network_result network_outcome(int cause);

/* Calls `attempt`, which gives 0 or an errno, on each address of the host until one succeeds.
 * `type` is SOCK_STREAM or SOCK_DGRAM. */
network_result network_try_each(const char *host, const char *port, int type,
                                int (*attempt)(const struct addrinfo *at, void *context),
                                void *context);

/* Makes a socket of `type`, turns a SOL_SOCKET `option` on, binds it and, if it is a stream, has it
 * listen. Gives 0 or an errno. */
int network_bind(const struct addrinfo *at, int type, int option, int *number);

/* Both write a numeric address, in ADDRESS_SIZE bytes. */
void network_describe(const struct sockaddr_storage *address, socklen_t size, char *text);
void network_describe_own(int number, char *text);

void network_set_option(int number, int level, int option, int value);

#endif
