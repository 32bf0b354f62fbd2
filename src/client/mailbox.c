#include "client/mailbox.h"

#include "os/clock.h"
#include "os/fork.h"

#include <math.h>
#include <string.h>

static const double RETRY_SECONDS = 1;

struct mailbox {
    const plan *plan;
    worker worker;
    cloud_sync *idle; /* NULL while the caller or the thread has it */
    channel *cloud;   /* to interrupt the thread */
    bool recalled;    /* the caller is waiting for the cloud_sync */

    /* Work for the thread. */
    bool trial_waits; /* until the thread is done with its signals */
    finished_trial trial;
    double *output, *clipped;
    uint64_t counted_failures; /* that the cloud_sync has yet to get */
    uint64_t known_failures;   /* that it had when it was last here */
    double retry_at;

    /* News for the caller. */
    bool failing; /* the last piece of work failed, for `cause` */
    eilc_error cause;
    uint64_t repeated;
    bool unconfirmed;      /* the last trial that was sent counts in `repeated` */
    double update_seconds; /* NaN once the caller has it */
};

mailbox *mailbox_create(arena *a, const plan *p)
{
    const shape *s = &p->shape;
    mailbox *m = arena_alloc(a, 1, sizeof *m);
    *m = (mailbox){.plan = p,
                   .output = mat_zeros(a, s->samples, s->outputs).v,
                   .clipped = mat_zeros(a, s->samples, s->inputs).v,
                   .update_seconds = NAN};
    return m;
}

/* ---- With the lock held ---- */

static bool is_free(const mailbox *m)
{
    return m->idle != NULL && !m->trial_waits;
}

static bool has_chores(const mailbox *m)
{
    return sync_needs_refresh(m->idle) || (m->counted_failures > 0 && !sync_is_stopped(m->idle));
}

static cloud_sync *take_out(mailbox *m)
{
    cloud_sync *s = m->idle;
    m->idle = NULL;
    trust_add_failures(&s->trust, m->counted_failures);
    m->counted_failures = 0;
    m->known_failures = s->trust.checkpoint.counted_failures;
    return s;
}

static void put_back(mailbox *m, cloud_sync *s)
{
    if (sync_take_found(s) && m->unconfirmed) {
        m->repeated--;
    }
    m->unconfirmed &= s->state == SYNC_IN_DOUBT;
    m->known_failures = s->trust.checkpoint.counted_failures;
    m->idle = s;
    worker_wake(&m->worker);
}

static bool holds_state_of(const mailbox *m, const confirmed_copy *copy)
{
    return is_free(m) && m->idle->state == SYNC_CURRENT &&
           m->idle->trust.checkpoint.serial == copy->serial &&
           m->idle->trust.checkpoint.overruns == copy->overruns;
}

static void copy_confirmed(const mailbox *m, confirmed_copy *copy)
{
    const shape *s = &m->plan->shape;
    const checkpoint *c = &m->idle->trust.checkpoint;
    const bool test = m->idle->next == c->trial && learner_is_testing(&m->idle->learner);
    *copy = (confirmed_copy){c->trial, c->serial, c->overruns, test, copy->feedforward};
    memcpy(copy->feedforward, c->feedforward, s->samples * s->inputs * sizeof *c->feedforward);
}

/* One piece of work, for which it lets go of the lock. */
static void attempt(mailbox *m)
{
    const bool sends = m->trial_waits;
    const finished_trial trial = m->trial;
    const double started = clock_seconds();
    cloud_sync *s = take_out(m);
    worker_unlock(&m->worker);

    double seconds = NAN;
    eilc_error cause;
    fork_hold(true);
    const eilc_status status =
        sends ? sync_send(s, trial, &seconds, &cause) : sync_refresh(s, &cause);
    fork_hold(false);

    worker_lock(&m->worker);
    m->trial_waits = false;
    m->failing = status != EILC_OK;
    m->retry_at = m->failing ? started + RETRY_SECONDS : 0;
    if (m->failing) {
        m->cause = cause;
        m->repeated += sends;
        m->unconfirmed |= sends;
    } else if (sends) {
        m->update_seconds = seconds;
    }
    put_back(m, s);
}

static void work(void *context)
{
    mailbox *m = context;
    worker_lock(&m->worker);
    while (!m->worker.dismissed) {
        const bool has_work =
            m->idle != NULL && (m->trial_waits || (!m->recalled && has_chores(m)));
        if (has_work && (m->trial_waits || clock_seconds() >= m->retry_at)) {
            attempt(m);
        } else {
            worker_wait(&m->worker, has_work ? m->retry_at : INFINITY);
        }
    }
    worker_unlock(&m->worker);
}

/* ---- The caller's side ---- */

eilc_status mailbox_open(mailbox *m, eilc_error *error)
{
    return worker_start(&m->worker, THREAD_BACKGROUND, "eilc-learning", work, m, error);
}

bool mailbox_is_open(const mailbox *m)
{
    return worker_runs(&m->worker);
}

void mailbox_close(mailbox *m)
{
    worker_join(&m->worker);
}

void mailbox_deposit(mailbox *m, cloud_sync *sync, const eilc_error *failure, confirmed_copy *copy)
{
    worker_lock(&m->worker);
    m->cloud = sync->cloud;
    m->recalled = false;
    m->retry_at = 0;
    m->failing = failure != NULL;
    if (m->failing) {
        m->cause = *failure;
    }
    put_back(m, sync);
    copy_confirmed(m, copy);
    worker_unlock(&m->worker);
}

cloud_sync *mailbox_withdraw(mailbox *m, double limit)
{
    worker_lock(&m->worker);
    m->recalled = true;
    for (bool in_time = true; in_time && m->trial_waits;) {
        in_time = worker_wait(&m->worker, limit);
    }
    if (isfinite(limit) && m->cloud->interrupt != NULL) {
        m->cloud->interrupt(m->cloud);
    }
    while (!is_free(m)) {
        worker_wait(&m->worker, INFINITY);
    }
    m->failing = false;
    cloud_sync *s = take_out(m);
    worker_unlock(&m->worker);
    return s;
}

void mailbox_await(mailbox *m, double limit)
{
    worker_lock(&m->worker);
    for (bool in_time = true; in_time && !m->failing && (!is_free(m) || has_chores(m));) {
        in_time = worker_wait(&m->worker, limit);
    }
    worker_unlock(&m->worker);
}

void mailbox_copy_confirmed(mailbox *m, confirmed_copy *copy)
{
    worker_lock(&m->worker);
    if (is_free(m)) {
        copy_confirmed(m, copy);
    }
    worker_unlock(&m->worker);
}

bool mailbox_post_trial(mailbox *m, finished_trial trial, const confirmed_copy *copy)
{
    const shape *s = &m->plan->shape;
    worker_lock(&m->worker);
    const bool posted = holds_state_of(m, copy);
    if (posted) {
        trial.output = memcpy(m->output, trial.output, s->samples * s->outputs * sizeof(double));
        trial.clipped = memcpy(m->clipped, trial.clipped, s->samples * s->inputs * sizeof(double));
        m->trial = trial;
        m->trial_waits = true;
        worker_wake(&m->worker);
    } else {
        m->repeated++;
    }
    worker_unlock(&m->worker);
    return posted;
}

uint64_t mailbox_post_overrun(mailbox *m, confirmed_copy *copy)
{
    worker_lock(&m->worker);
    if (holds_state_of(m, copy)) {
        sync_note_overrun(m->idle);
        copy_confirmed(m, copy);
    }
    m->counted_failures += trust_lacks_checks(m->plan);
    const uint64_t count = m->known_failures + m->counted_failures;
    worker_wake(&m->worker);
    worker_unlock(&m->worker);
    return count;
}

void mailbox_summarise(mailbox *m, client_summary *summary)
{
    worker_lock(&m->worker);
    summary->shown.repeated = m->repeated;
    if (is_free(m)) {
        sync_summarise(m->idle, summary);
    }
    if (!isnan(m->update_seconds)) {
        timings_add_update(&summary->timings, m->update_seconds);
        m->update_seconds = NAN;
    }
    if (m->failing) {
        summary_notice(summary,
                       "the machine repeats the last confirmed feedforward, and learns nothing: %s",
                       m->cause.message);
    }
    worker_unlock(&m->worker);
}
