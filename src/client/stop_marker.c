#include "client/stop_marker.h"

#include "os/clock.h"
#include "os/exit.h"

#include <math.h>

static void stand_by(void *context)
{
    stop_marker *m = context;
    worker_lock(&m->worker);
    while (!m->wanted && !m->worker.dismissed) {
        worker_wait(&m->worker, INFINITY);
    }
    const bool wanted = m->wanted;
    eilc_error reason = m->reason;
    worker_unlock(&m->worker);
    if (!wanted) {
        return;
    }
    const bool named = m->store->stop(m->store, false, &reason);
    worker_lock(&m->worker);
    m->reason = reason;
    m->tried = true;
    worker_wake(&m->worker);
    worker_unlock(&m->worker);
    if (named) {
        m->store->stop(m->store, true, &reason);
    }
    exit_allow();
}

/* A background thread would wait its turn on a busy processor, and miss the step's moment. */
void stop_marker_prepare(stop_marker *m)
{
    if (m->store != NULL) {
        worker_start(&m->worker, THREAD_ORDINARY, "eilc-marker", stand_by, m, NULL);
    }
}

void stop_marker_write_soon(stop_marker *m, const eilc_error *reason, double seconds,
                            eilc_error *error)
{
    const double limit = clock_seconds() + seconds;
    eilc_error outcome = *reason;
    stop_marker_prepare(m);
    if (worker_runs(&m->worker)) {
        exit_delay();
        worker_lock(&m->worker);
        m->reason = *reason;
        m->wanted = true;
        worker_wake(&m->worker);
        for (bool in_time = true; in_time && !m->tried;) {
            in_time = worker_wait(&m->worker, limit);
        }
        outcome = m->reason;
        worker_unlock(&m->worker);
    } else if (m->store != NULL) {
        m->store->stop(m->store, false, &outcome);
    }
    error_write(error, "%s", outcome.message);
}

bool stop_marker_write(stop_marker *m, eilc_error *reason)
{
    worker_join(&m->worker);
    return m->store == NULL || m->store->stop(m->store, true, reason);
}

void stop_marker_close(stop_marker *m)
{
    worker_join(&m->worker);
}
