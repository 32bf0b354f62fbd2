/* What eilc does about fork() in the program that hosts it. */
#ifndef EILC_OS_FORK_H
#define EILC_OS_FORK_H

#include <stdbool.h>
#include <stdint.h>

/* A number that is never 0, and that differs from what any ancestor of this process got before it
 * forked. Whatever must not be used twice is stamped with it. Takes a few nanoseconds. */
uint64_t fork_epoch(void);

/* While a thread holds forks off, fork() in another waits. A child then never inherits a lock that
 * this thread had in OpenSSL or an allocator. Let go before any long wait; the waits of os/socket.h
 * do so by themselves. Gives the setting before. */
bool fork_hold(bool hold);

#endif
