/* Waiting for a descriptor. Forks are not held off meanwhile. */
#ifndef EILC_OS_POSIX_EVENT_H
#define EILC_OS_POSIX_EVENT_H

#include "os/event.h"

#include <poll.h>

/* Whether `number` is ready for POLLIN or POLLOUT, or has ended, by `deadline`. False at once if
 * `alarm`, which may be NULL, is raised. */
bool wait_until(int number, short ready_for, const event *alarm, double deadline);

/* The same with no alarm, and false too if a signal comes first. */
bool wait_once(int number, short ready_for, double deadline);

#endif
