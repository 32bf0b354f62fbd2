#include "client/worker.h"

#include "os/fork.h"

eilc_status worker_start(worker *w, thread_kind kind, const char *name, void (*work)(void *),
                         void *context, eilc_error *error)
{
    if (worker_runs(w)) {
        return EILC_OK;
    }
    *w = (worker){0};
    if (!condition_init(&w->changed)) {
        return OUT_OF_MEMORY(error);
    }
    mutex_init(&w->lock);
    if (thread_start(&w->thread, kind, name, work, context) != 0) {
        condition_destroy(&w->changed);
        mutex_destroy(&w->lock);
        return FAIL(error, EILC_SYSTEM,
                    "the client cannot start a thread; raise this process's limits on threads and "
                    "memory or, under SCHED_DEADLINE, open the plant before you take that policy");
    }
    w->epoch = fork_epoch();
    return EILC_OK;
}

bool worker_runs(const worker *w)
{
    return w->epoch == fork_epoch();
}

void worker_lock(worker *w)
{
    mutex_lock(&w->lock);
}

void worker_unlock(worker *w)
{
    mutex_unlock(&w->lock);
}

void worker_wake(worker *w)
{
    condition_wake_all(&w->changed);
}

bool worker_wait(worker *w, double limit)
{
    return condition_wait(&w->changed, &w->lock, limit);
}

void worker_dismiss(worker *w)
{
    if (worker_runs(w)) {
        worker_lock(w);
        w->dismissed = true;
        worker_wake(w);
        worker_unlock(w);
    }
}

void worker_join(worker *w)
{
    if (worker_runs(w)) {
        worker_dismiss(w);
        thread_join(&w->thread);
        condition_destroy(&w->changed);
        mutex_destroy(&w->lock);
        w->epoch = 0;
    }
}
