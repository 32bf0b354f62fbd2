/* One of the client's background threads, with the lock and the condition by which the caller
 * talks to it. A zeroed one has no thread. */
#ifndef EILC_CLIENT_WORKER_H
#define EILC_CLIENT_WORKER_H

#include "base/error.h"
#include "os/thread.h"

typedef struct {
    uint64_t epoch; /* of the process that started the thread, or 0 */
    thread thread;
    mutex lock;
    condition changed;
    bool dismissed; /* the thread is to return */
} worker;

/* Does nothing if the thread runs. In the child of a fork it starts a new one, with a new lock. */
eilc_status worker_start(worker *w, thread_kind kind, const char *name, void (*work)(void *),
                         void *context, eilc_error *error);

/* Whether it has a thread in this process. Only then may the lock be used. */
bool worker_runs(const worker *w);

void worker_lock(worker *w);
void worker_unlock(worker *w);

/* These two need the lock. The wait gives false once `limit`, on clock_seconds(), has passed. */
void worker_wake(worker *w);
bool worker_wait(worker *w, double limit);

/* The first asks the thread to return, and the second also waits for that. Without a thread they do
 * nothing. */
void worker_dismiss(worker *w);
void worker_join(worker *w);

#endif
