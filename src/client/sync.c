#include "client/sync.h"

#include "base/apply.h"
#include "law/range_check.h"
#include "os/clock.h"
#include "os/fork.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

cloud_sync *sync_create(arena *a, const plan *p, cipher *c, channel *cloud, checkpoint_store *store,
                        stepper *steps)
{
    cloud_sync *s = arena_alloc(a, 1, sizeof *s);
    *s = (cloud_sync){.state = SYNC_STALE,
                      .plan = p,
                      .cloud = cloud,
                      .steps = steps,
                      .learner = learner_create(a, p, c),
                      .trust = trust_create(a, p, c->box, store),
                      .request = arena_alloc(a, message_request_limit(&p->shape), 1),
                      .marker = stop_marker_create(store, p->deadline)};
    return s;
}

void sync_close(cloud_sync *s)
{
    stop_marker_close(&s->marker);
    sync_settle(s, EILC_OK, NULL);
}

bool sync_is_stopped(const cloud_sync *s)
{
    return s->state == SYNC_STOPPING || s->state == SYNC_STOPPED;
}

/* A forked child has no claim on the job, so its parent may have moved on. */
static bool is_current_here(const cloud_sync *s)
{
    return s->state == SYNC_CURRENT && s->epoch == fork_epoch();
}

bool sync_needs_refresh(const cloud_sync *s)
{
    return !sync_is_stopped(s) && (!is_current_here(s) || s->trust.unsaved);
}

static void mark_stale(cloud_sync *s)
{
    s->state = s->state == SYNC_CURRENT ? SYNC_STALE : s->state;
}

static void hang_up(cloud_sync *s)
{
    if (s->cloud->hang_up != NULL) {
        s->cloud->hang_up(s->cloud);
    }
}

/* ---- The end of a key ---- */

/* For the reason in s->stop_reason. */
static void stop_key(cloud_sync *s)
{
    s->state = SYNC_STOPPING;
    s->steps->kind->halt(s->steps);
}

/* True if it did so now. `error` holds the cause. */
static bool stop_key_if_bad_reply(cloud_sync *s, eilc_status status, const eilc_error *error)
{
    if (status != EILC_BAD_REPLY || sync_is_stopped(s)) {
        return false;
    }
    stop_marker_explain(&s->stop_reason, error);
    stop_key(s);
    return true;
}

static eilc_status report_stop(const cloud_sync *s, eilc_error *error)
{
    return FAIL(error, EILC_BAD_REPLY, "%s", s->stop_reason.message);
}

eilc_status sync_settle(cloud_sync *s, eilc_status status, eilc_error *error)
{
    stop_key_if_bad_reply(s, status, error);
    if (s->state == SYNC_STOPPING) {
        s->marker_failed = !stop_marker_write(&s->marker, &s->stop_reason);
        hang_up(s);
        s->state = SYNC_STOPPED;
    }
    if (s->trust.unsaved) {
        trust_save(&s->trust);
    }
    return status == EILC_BAD_REPLY ? report_stop(s, error) : status;
}

/* By what this process knows. */
static eilc_status check_key_here(cloud_sync *s, eilc_error *error)
{
    const eilc_status status =
        sync_is_stopped(s) ? EILC_BAD_REPLY : trust_check_failures(&s->trust, error);
    return sync_settle(s, status, error);
}

eilc_status sync_check_key(cloud_sync *s, eilc_error *error)
{
    checkpoint_store *store = s->marker.store;
    if (!sync_is_stopped(s) && store != NULL && store->check(store, &s->stop_reason) != EILC_OK) {
        stop_key(s);
    }
    return check_key_here(s, error);
}

/* ---- Failures of a trial ---- */

assignment sync_assignment(const cloud_sync *s)
{
    return (assignment){s->next, s->learner.now.feedforward, learner_is_testing(&s->learner)};
}

void sync_note_overrun(cloud_sync *s)
{
    if (trust_count_overrun(&s->trust) &&
        learner_note_overruns(&s->learner, s->next, s->trust.checkpoint.overruns)) {
        trust_note_feedforward(&s->trust, &s->learner.now);
    }
}

eilc_status sync_note_failure(cloud_sync *s, trial_failure failure, eilc_error *error)
{
    if (failure.line_lost) {
        mark_stale(s);
    } else if (failure.status == EILC_OUT_OF_RANGE && !failure.from_log) {
        sync_note_overrun(s);
    }
    const bool counts = failure.status == EILC_OUT_OF_RANGE && trust_counts_failures(&s->trust);
    const eilc_status status = counts ? trust_count_failure(&s->trust, error) : failure.status;
    if (stop_key_if_bad_reply(s, status, error)) {
        stop_marker_write_soon(&s->marker, &s->stop_reason, error);
        return EILC_BAD_REPLY;
    }
    if (counts && !sync_is_stopped(s)) {
        stop_marker_count_soon(&s->marker, s->trust.checkpoint.counted_failures);
    }
    return sync_is_stopped(s) ? report_stop(s, error) : status;
}

/* ---- States from the cloud ---- */

/* Sends s->request, whose body the caller has written, and gives the body of the STATE that answers
 * it, and that state's trial. */
static eilc_status ask(cloud_sync *s, message_type type, const uint8_t **body, uint64_t *trial,
                       eilc_error *error)
{
    const shape *job = &s->plan->shape;
    const uint8_t *reply = NULL;
    size_t size = 0;
    mark_stale(s);
    message_write_header(job, s->request, (message_header){type, 0, s->next});
    TRY(s->cloud->exchange(s->cloud, s->request, message_bytes(job, type), 0, &reply, &size,
                           error));
    const uint64_t due = type == MESSAGE_FETCH ? ANY_TRIAL : s->next + (type == MESSAGE_LEARN);
    message_header expected = {MESSAGE_STATE, 0, due};
    TRY(message_open_reply(job, reply, size, &expected, body, error));
    *trial = expected.trial;
    return EILC_OK;
}

static bool is_as_sent(const cloud_sync *s, const uint8_t *body)
{
    return memcmp(body, s->request + MESSAGE_HEADER_BYTES, update_state_bytes(&s->plan->shape)) ==
           0;
}

static eilc_status refuse_older(cloud_sync *s, uint64_t trial, eilc_error *error)
{
    hang_up(s); /* or the rollback would find the job busy */
    return FAIL(error, EILC_REFUSED,
                "the cloud's store is older than the one that this client has confirmed: it has "
                "gone back to trial %" PRIu64 ", where trial %" PRIu64
                " was due. If you restored it from a backup, 'eilc rollback KEY --trial %" PRIu64
                "' accepts it; if not, check that this is the right cloud",
                trial, s->trust.checkpoint.trial, trial);
}

/* Makes learner.read, from this body, the iterate of that trial. That ends any doubt: the cloud has
 * stored the trial before if it gives back the sealed state that was sent with it. */
static void take_iterate(cloud_sync *s, const uint8_t *body, uint64_t trial)
{
    s->found_stored |= s->state == SYNC_IN_DOUBT && is_as_sent(s, body);
    s->state = SYNC_STALE;
    learner_adopt(&s->learner);
    s->next = trial;
}

/* Notes learner.now in the checkpoint, unless its feedforward is out of range. */
static eilc_status confirm(cloud_sync *s, eilc_error *error)
{
    const plan *p = s->plan;
    for (size_t k = 0; k < p->shape.samples; k++) {
        TRY(range_check((sample_place){s->next, k},
                        s->learner.now.feedforward + k * p->shape.inputs, p->input_range,
                        "the learned feedforward v", "input", error));
    }
    const checkpoint *known = &s->trust.checkpoint;
    if (known->trial != 0 && known->serial == s->learner.now.state.journal.serial) {
        /* The cloud's state shows neither of these before the next trial is stored. */
        learner_note_overruns(&s->learner, s->next, known->overruns);
        if (known->guard_trial != 0) {
            learner_keep_stop(&s->learner, known->guard_trial);
        }
    }
    trust_confirm(&s->trust, &s->learner.now, s->next);
    return EILC_OK;
}

/* Checks the body of a STATE, and makes it the iterate of that trial. */
static eilc_status adopt(cloud_sync *s, const uint8_t *body, uint64_t trial, eilc_error *error)
{
    eilc_status status = learner_read_state(&s->learner, body, trial, error);
    if ((status == EILC_OK || status == EILC_OUT_OF_RANGE) &&
        trust_is_older(&s->trust, &s->learner.read)) {
        return refuse_older(s, trial, error);
    }
    if (status == EILC_OK) {
        take_iterate(s, body, trial);
        status = confirm(s, error);
    }
    if (status == EILC_OK) {
        s->state = SYNC_CURRENT;
        s->epoch = fork_epoch();
    }
    return status == EILC_OUT_OF_RANGE ? trust_count_state(&s->trust, body, error) : status;
}

static eilc_status fetch(cloud_sync *s, eilc_error *error)
{
    const uint8_t *body = NULL;
    uint64_t trial = 0;
    trust_save(&s->trust); /* for what another process has confirmed */
    TRY(sync_check_key(s, error));
    TRY(ask(s, MESSAGE_FETCH, &body, &trial, error));
    return adopt(s, body, trial, error);
}

eilc_status sync_fetch(cloud_sync *s, eilc_error *error)
{
    return sync_settle(s, fetch(s, error), error);
}

/* Any save may bring in another process's count of range failures, so that is checked last too.
 */
eilc_status sync_refresh(cloud_sync *s, eilc_error *error)
{
    TRY(check_key_here(s, error));
    if (!is_current_here(s)) {
        TRY(sync_fetch(s, error));
    }
    return check_key_here(s, error);
}

eilc_status sync_adopt_stored(cloud_sync *s, const uint8_t *body, uint64_t trial, eilc_error *error)
{
    s->state = SYNC_STALE;
    s->next = 0;
    const eilc_status status = adopt(s, body, trial, error);
    mark_stale(s);
    return status == EILC_OUT_OF_RANGE && s->next != 0 ? EILC_OK : status;
}

eilc_status sync_fetch_for_rollback(cloud_sync *s, bool *older, eilc_error *error)
{
    const uint8_t *body = NULL;
    uint64_t trial = 0;
    trust_save(&s->trust);
    TRY(ask(s, MESSAGE_FETCH, &body, &trial, error));
    TRY(learner_read_state(&s->learner, body, trial, error));
    *older = trust_is_older(&s->trust, &s->learner.read);
    take_iterate(s, body, trial);
    if (!*older && confirm(s, NULL) == EILC_OK) {
        trust_save(&s->trust);
    }
    return EILC_OK;
}

/* ---- States to the cloud ---- */

/* Sends the LEARN or RESTATE in s->request, and adopts the answer. */
static eilc_status commit(cloud_sync *s, message_type type, double *seconds, eilc_error *error)
{
    const double started = clock_seconds();
    const double worked = s->cloud->learning_seconds;
    const uint8_t *body = NULL;
    uint64_t trial = 0;
    TRY(ask(s, type, &body, &trial, error));
    *seconds = isnan(worked) ? clock_seconds() - started : s->cloud->learning_seconds - worked;
    if (s->plan->shape.version > 1 && !is_as_sent(s, body)) {
        return FAIL(error, EILC_BAD_REPLY, "its sealed state is not the one that was sent");
    }
    return adopt(s, body, trial, error);
}

static eilc_status send_trial(cloud_sync *s, finished_trial trial, double *seconds,
                              eilc_error *error)
{
    const mat reference = s->plan->reference;
    const bool test = learner_is_testing(&s->learner);
    s->found_stored = false;
    TRY(sync_check_key(s, error));
    TRY(learner_write_trial(&s->learner, trial, s->request + MESSAGE_HEADER_BYTES, error));
    const eilc_status status = commit(s, MESSAGE_LEARN, seconds, error);
    if (status == EILC_OK || status == EILC_OUT_OF_RANGE) {
        return EILC_OK; /* it is stored even if the next Θ is out of range, as a fetch will find */
    }
    s->state = SYNC_IN_DOUBT;
    s->doubted = (eilc_trial){.number = trial.number,
                              .rms_error = vector_rms_difference(reference.v, trial.output,
                                                                 reference.rows * reference.cols),
                              .test = test};
    return status;
}

eilc_status sync_send(cloud_sync *s, finished_trial trial, double *seconds, eilc_error *error)
{
    return sync_settle(s, send_trial(s, trial, seconds, error), error);
}

bool sync_take_found(cloud_sync *s)
{
    const bool found = s->found_stored;
    s->found_stored = false;
    return found;
}

/* The serial is one past the confirmed one, and no more: a RESTATE that the cloud holds back then
 * only ties with a later trial, and the tag tells them apart. */
eilc_status sync_restate(cloud_sync *s, const iterate *from, eilc_error *error)
{
    const checkpoint *known = &s->trust.checkpoint;
    const uint64_t serial = known->trial != 0 ? known->serial : s->learner.now.state.journal.serial;
    double seconds = 0;
    TRY(learner_write_rollback(&s->learner, from, s->next, serial + 1,
                               s->request + MESSAGE_HEADER_BYTES, error));
    return commit(s, MESSAGE_RESTATE, &seconds, error);
}

void sync_summarise(const cloud_sync *s, client_summary *summary)
{
    if (s->next != 0) {
        learner_summarise(&s->learner, summary);
    } else {
        summary->shown.guard_trial = s->trust.checkpoint.guard_trial;
        summary->shown.guard_best = s->trust.checkpoint.guard_best;
        summary->shown.notice = summary->shown.testing = NULL;
    }
    const eilc_error *trouble = s->marker_failed ? &s->stop_reason : &s->trust.trouble;
    if (trouble->message[0] != '\0') {
        summary_warn(summary, "%s", trouble->message);
    }
}
