#include "client/stop_marker.h"

#include "os/exit.h"

#include <math.h>

static void write_now(stop_marker *m)
{
    m->state = m->store->stop(m->store, &m->reason) ? MARKER_WRITTEN : MARKER_FAILED;
}

/* Once the marker is wanted, the caller leaves it alone until it has joined this thread. */
static void stand_by(void *context)
{
    stop_marker *m = context;
    worker_lock(&m->worker);
    while (m->state != MARKER_WANTED && !m->worker.dismissed) {
        worker_wait(&m->worker, INFINITY);
    }
    const bool wanted = m->state == MARKER_WANTED;
    worker_unlock(&m->worker);
    if (wanted) {
        write_now(m);
        exit_allow();
    }
}

void stop_marker_prepare(stop_marker *m)
{
    if (m->store != NULL) {
        worker_start(&m->worker, "eilc-marker", stand_by, m, NULL);
    }
}

void stop_marker_write_soon(stop_marker *m, const eilc_error *reason)
{
    m->reason = *reason;
    stop_marker_prepare(m);
    if (worker_runs(&m->worker)) {
        exit_delay();
        worker_lock(&m->worker);
        m->state = MARKER_WANTED;
        worker_wake(&m->worker);
        worker_unlock(&m->worker);
    } else if (m->store != NULL) {
        write_now(m);
    }
}

void stop_marker_write(stop_marker *m, eilc_error *reason)
{
    worker_join(&m->worker);
    if (m->store == NULL) {
        return;
    }
    if (m->state == MARKER_UNWANTED || m->state == MARKER_WANTED) {
        m->reason = *reason;
        write_now(m);
    }
    *reason = m->reason;
}

void stop_marker_close(stop_marker *m)
{
    worker_join(&m->worker);
}
