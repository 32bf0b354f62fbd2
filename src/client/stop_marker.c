#include "client/stop_marker.h"

#include "os/clock.h"
#include "os/exit.h"

#include <math.h>

/* The most that a failed step gives the thread, if the deadline is not shorter. That is several
 * times what a sound disk needs, and one success ends a cheating cloud's tries. */
static const double MARKER_SECONDS = 1e-3;

stop_marker stop_marker_create(checkpoint_store *store, double deadline)
{
    return (stop_marker){.store = store, .seconds = fmin(MARKER_SECONDS, deadline)};
}

void stop_marker_explain(eilc_error *reason, const eilc_error *cause)
{
    error_write(reason,
                "the cloud's reply is invalid%s%s. A cloud that alters replies could learn the "
                "key, so this key has stopped for good; set up again, with a new key",
                cause != NULL ? ": " : "", cause != NULL ? cause->message : "");
}

/* With the lock held, which it lets go of meanwhile. */
static void mark_next_failure(stop_marker *m)
{
    const uint64_t number = m->failure;
    worker_unlock(&m->worker);
    m->store->mark_failure(m->store, number);
    worker_lock(&m->worker);
    m->failure++;
    m->failures--;
    worker_wake(&m->worker);
    exit_allow();
}

static void stand_by(void *context)
{
    stop_marker *m = context;
    worker_lock(&m->worker);
    while (m->failures > 0 || (!m->wanted && !m->worker.dismissed)) {
        if (m->failures > 0) {
            mark_next_failure(m);
        } else {
            worker_wait(&m->worker, INFINITY);
        }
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
    if (m->store != NULL && !worker_runs(&m->worker)) {
        m->failures = 0; /* a forked child leaves its parent's to the parent */
        worker_start(&m->worker, THREAD_ORDINARY, "eilc-marker", stand_by, m, NULL);
    }
}

void stop_marker_write_soon(stop_marker *m, const eilc_error *reason, eilc_error *error)
{
    const double limit = clock_seconds() + m->seconds;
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

void stop_marker_count_soon(stop_marker *m, uint64_t number)
{
    const double limit = clock_seconds() + m->seconds;
    stop_marker_prepare(m);
    if (worker_runs(&m->worker)) {
        exit_delay();
        worker_lock(&m->worker);
        m->failure = m->failures == 0 ? number : m->failure;
        m->failures++;
        worker_wake(&m->worker);
        for (bool in_time = true; in_time && m->failures > 0;) {
            in_time = worker_wait(&m->worker, limit);
        }
        worker_unlock(&m->worker);
    } else if (m->store != NULL) {
        m->store->mark_failure(m->store, number);
    }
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
