/* Telling the child of a fork from its parent, and starting threads inside somebody's program. */
#ifndef EILC_BASE_PROCESS_H
#define EILC_BASE_PROCESS_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* A number that is never 0, and that differs from what any ancestor of this process got before it
 * forked. Whatever must not be used twice is stamped with it. Takes a few nanoseconds. */
uint64_t process_epoch(void);

/* The program's signals are not for our threads. Gives 0 or an errno. */
int process_start_thread(pthread_t *thread, void *(*work)(void *), void *context);

/* The thread loses any real-time priority, and no longer pushes another aside when it wakes. */
void process_stand_back(pthread_t thread);

/* Both of these. */
bool process_start_background(pthread_t *thread, void *(*work)(void *), void *context);

/* While a thread holds forks off, fork() in another waits. A child then never inherits a lock that
 * this thread had in OpenSSL or an allocator. Let go before any long wait; socket_wait() does so by
 * itself. Gives the setting before. */
bool process_hold_forks(bool hold);

/* A condition whose timed waits run on the clock of clock_seconds(). */
bool process_init_condition(pthread_cond_t *condition);

#endif
