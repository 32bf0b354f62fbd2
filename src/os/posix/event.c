#define _GNU_SOURCE /* ppoll */
#include "os/posix/event.h"

#include "os/clock.h"
#include "os/fork.h"
#include "os/posix/descriptor.h"

#include <errno.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>

struct event {
    atomic_bool raised;
    descriptor counter;     /* an eventfd, readable once the event is raised */
    _Atomic uint64_t epoch; /* of the process that made the counter, or 0 */
};

event *event_create(void)
{
    event *e = malloc(sizeof *e);
    if (e != NULL) {
        *e = (event){.counter.number = -1};
    }
    return e;
}

void event_free(event *e)
{
    if (e != NULL) {
        descriptor_close(&e->counter);
        free(e);
    }
}

int event_prepare(event *e)
{
    if (e->epoch == fork_epoch()) {
        return 0;
    }
    descriptor_close(&e->counter);
    const bool held = fork_hold(true);
    descriptor_adopt(&e->counter, eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    fork_hold(held);
    if (e->counter.number < 0) {
        return errno;
    }
    e->epoch = fork_epoch();
    if (e->raised) {
        event_raise(e);
    }
    return 0;
}

void event_raise(event *e)
{
    const int cause = errno;
    e->raised = true;
    if (e->epoch != 0 && e->epoch == fork_epoch()) {
        eventfd_write(e->counter.number, 1);
    }
    errno = cause;
}

bool event_raised(const event *e)
{
    return e->raised;
}

bool event_wait(const event *e, double deadline)
{
    return wait_until(e->counter.number, POLLIN, NULL, deadline);
}

static double seconds_until(double deadline)
{
    return fmin(fmax(deadline - clock_seconds(), 0), 3600);
}

static bool poll_for(struct pollfd *wanted, nfds_t count, double seconds)
{
    const struct timespec span = {(time_t)seconds, (long)((seconds - floor(seconds)) * 1e9)};
    const bool held = fork_hold(false);
    const int ready = ppoll(wanted, count, &span, NULL);
    fork_hold(held);
    return ready > 0;
}

bool wait_until(int number, short ready_for, const event *alarm, double deadline)
{
    struct pollfd wanted[] = {{.fd = number, .events = ready_for},
                              {.fd = alarm != NULL ? alarm->counter.number : -1, .events = POLLIN}};
    for (;;) {
        const double left = seconds_until(deadline);
        if (poll_for(wanted, 2, left)) {
            return wanted[1].revents == 0;
        }
        if (left == 0) {
            return false;
        }
    }
}

bool wait_once(int number, short ready_for, double deadline)
{
    return poll_for(&(struct pollfd){.fd = number, .events = ready_for}, 1,
                    seconds_until(deadline));
}
