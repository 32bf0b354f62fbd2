/* A flag by which one thread, or a signal handler, ends the waits of others. It stays raised. */
#ifndef EILC_OS_EVENT_H
#define EILC_OS_EVENT_H

#include <stdbool.h>

typedef struct event event;

/* NULL if there is no memory. */
event *event_create(void);
void event_free(event *e);

/* Call it before the first wait, and again in a forked child, whose event is not its parent's.
 * Gives 0 or an errno. */
int event_prepare(event *e);

/* Keeps errno. */
void event_raise(event *e);
bool event_raised(const event *e);

/* Whether it is raised by `deadline`, a time on clock_seconds(). */
bool event_wait(const event *e, double deadline);

#endif
