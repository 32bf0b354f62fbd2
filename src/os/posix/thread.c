#define _GNU_SOURCE /* affinity, SCHED_BATCH */
#include "os/thread.h"

#include "os/clock.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdint.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* The processors that the program had when eilc was loaded, before it could pin a loop. */
static cpu_set_t first_processors;

__attribute__((constructor)) static void note_processors(void)
{
    if (sched_getaffinity(0, sizeof first_processors, &first_processors) != 0) {
        CPU_ZERO(&first_processors);
    }
}

static void *run(void *argument)
{
    const thread *t = argument;
    prctl(PR_SET_NAME, t->name);
    t->work(t->context);
    return NULL;
}

/* The kernel's sched_attr, which the C library does not declare. */
typedef struct {
    uint32_t size, policy;
    uint64_t flags;
    int32_t nice;
    uint32_t priority;
    uint64_t runtime, deadline, period;
} scheduling;

enum { RESET_ON_FORK = 1 };

/* A SCHED_DEADLINE thread may start another only if that one is reset to the normal policy. */
static int create_from_deadline(thread *t)
{
    scheduling own = {0};
    if (syscall(SYS_sched_getattr, 0, &own, sizeof own, 0) != 0 || own.policy != SCHED_DEADLINE) {
        return EAGAIN;
    }
    scheduling resetting = own;
    resetting.flags |= RESET_ON_FORK;
    if (syscall(SYS_sched_setattr, 0, &resetting, 0) != 0) {
        return EAGAIN;
    }
    const int cause = pthread_create(&t->handle, NULL, run, t);
    syscall(SYS_sched_setattr, 0, &own, 0);
    return cause;
}

static void lower(pthread_t handle, thread_kind kind)
{
    pthread_setschedparam(handle, kind == THREAD_BACKGROUND ? SCHED_BATCH : SCHED_OTHER,
                          &(struct sched_param){0});
}

int thread_start(thread *t, thread_kind kind, const char *name, void (*work)(void *), void *context)
{
    *t = (thread){.name = name, .work = work, .context = context};
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int cause = pthread_create(&t->handle, NULL, run, t);
    if (cause == EAGAIN) {
        cause = create_from_deadline(t);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (cause == 0 && kind != THREAD_PEER) {
        lower(t->handle, kind);
        /* Refused if none of them is left to this process, and the thread then keeps its own. */
        pthread_setaffinity_np(t->handle, sizeof first_processors, &first_processors);
    }
    return cause;
}

void thread_join(thread *t)
{
    pthread_join(t->handle, NULL);
}

void thread_enter_background(void)
{
    lower(pthread_self(), THREAD_BACKGROUND);
}

void mutex_init(mutex *m)
{
    pthread_mutexattr_t lending;
    bool made = false;
    if (pthread_mutexattr_init(&lending) == 0) {
        made = pthread_mutexattr_setprotocol(&lending, PTHREAD_PRIO_INHERIT) == 0 &&
               pthread_mutex_init(&m->handle, &lending) == 0;
        pthread_mutexattr_destroy(&lending);
    }
    if (!made) { /* as under an emulator */
        *m = (mutex)MUTEX_STATIC;
    }
}

void mutex_destroy(mutex *m)
{
    pthread_mutex_destroy(&m->handle);
}

void mutex_lock(mutex *m)
{
    pthread_mutex_lock(&m->handle);
}

void mutex_unlock(mutex *m)
{
    pthread_mutex_unlock(&m->handle);
}

bool condition_init(condition *c)
{
    pthread_condattr_t steady;
    if (pthread_condattr_init(&steady) != 0) {
        return false;
    }
    const bool made = pthread_condattr_setclock(&steady, CLOCK_MONOTONIC) == 0 &&
                      pthread_cond_init(&c->handle, &steady) == 0;
    pthread_condattr_destroy(&steady);
    return made;
}

void condition_destroy(condition *c)
{
    pthread_cond_destroy(&c->handle);
}

void condition_wake_all(condition *c)
{
    pthread_cond_broadcast(&c->handle);
}

bool condition_wait(condition *c, mutex *m, double limit)
{
    const double until = fmin(limit, clock_seconds() + 86400); /* which a time_t can hold */
    const struct timespec moment = {(time_t)until, (long)(1e9 * (until - floor(until)))};
    pthread_cond_timedwait(&c->handle, &m->handle, &moment);
    return clock_seconds() < limit;
}
