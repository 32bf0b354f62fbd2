#include "os/exit.h"

#include "os/clock.h"

#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

static const double PATIENCE_SECONDS = 10;

static atomic_int delays;

void exit_delay(void)
{
    delays++;
}

void exit_allow(void)
{
    delays--;
}

/* The threads that would allow it are the parent's. */
static void forget_in_child(void)
{
    delays = 0;
}

__attribute__((constructor)) static void install(void)
{
    pthread_atfork(NULL, NULL, forget_in_child);
}

__attribute__((destructor)) static void wait_until_allowed(void)
{
    const double limit = clock_seconds() + PATIENCE_SECONDS;
    while (delays > 0 && clock_seconds() < limit) {
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
}
