/* Learning on a thread of its own, as the caller's thread sees it. */
#include "client/learning.h"

#include "client/mailbox.h"
#include "os/clock.h"

#include <math.h>

/* Of the deadline, for a begin to wait for an update that is under way. */
static const double WAITING_SHARE = 0.5;

/* For the last trial to be stored, when the client is freed. */
static const double FAREWELL_SECONDS = 3;

typedef struct {
    learning learning; /* first, so that its pointer is ours */
    double deadline;
    mailbox *mailbox;
    cloud_sync *held; /* before the first trial, and while it is lent; else NULL */
    confirmed_copy copy;
    stop_marker marker; /* for counted failures, since the thread may be waiting for the cloud */
    bool awaited;       /* a begin has waited for the work under way */
} background;

/* The process was forked while the thread might have had the cloud_sync, so this child has none. */
static bool is_orphan(const background *b)
{
    return b->held == NULL && !mailbox_is_open(b->mailbox);
}

static bool thread_learns(const background *b)
{
    return b->held == NULL && mailbox_is_open(b->mailbox);
}

static void prepare(learning *self)
{
    background *b = (background *)self;
    mailbox_open(b->mailbox, NULL);
    stop_marker_prepare(&b->marker);
}

static void summarise(learning *self)
{
    background *b = (background *)self;
    if (mailbox_is_open(b->mailbox)) {
        mailbox_summarise(b->mailbox, self->summary);
    }
    if (b->held != NULL) {
        sync_summarise(b->held, self->summary);
    }
}

/* It fails only while nothing has ever been confirmed: a stopped key still repeats. */
static eilc_status hand_to_thread(background *b, eilc_error *error)
{
    if (b->held->trust.checkpoint.trial == 0) {
        TRY(sync_fetch(b->held, error));
    }
    TRY(mailbox_open(b->mailbox, error));
    eilc_error stop;
    const bool stopped = sync_check_key(b->held, &stop) != EILC_OK;
    sync_summarise(b->held, b->learning.summary);
    mailbox_deposit(b->mailbox, b->held, stopped ? &stop : NULL, &b->copy);
    b->held = NULL;
    b->awaited = false;
    return EILC_OK;
}

static eilc_status assign(learning *self, assignment *next, eilc_error *error)
{
    background *b = (background *)self;
    const double limit = clock_seconds() + WAITING_SHARE * b->deadline;
    if (b->held != NULL) {
        TRY(hand_to_thread(b, error));
    }
    if (is_orphan(b)) {
        summary_notice(self->summary, "the machine repeats its feedforward, and learns nothing: "
                                      "this plant began before the process forked; fork first");
    } else {
        if (!b->awaited) {
            mailbox_await(b->mailbox, limit);
        }
        b->awaited = true;
        mailbox_copy_confirmed(b->mailbox, &b->copy);
        mailbox_summarise(b->mailbox, self->summary);
    }
    *next = (assignment){b->copy.number, b->copy.feedforward, b->copy.test};
    return EILC_OK;
}

static eilc_status note_failure(learning *self, trial_failure failure, eilc_error *error)
{
    (void)error;
    background *b = (background *)self;
    if (failure.status == EILC_OUT_OF_RANGE && thread_learns(b)) {
        const uint64_t count = mailbox_post_overrun(b->mailbox, &b->copy);
        if (count <= TRUST_FAILURE_LIMIT) {
            stop_marker_count_soon(&b->marker, count);
        }
    }
    return failure.status;
}

static eilc_status submit(learning *self, finished_trial trial, double *seconds, eilc_error *error)
{
    (void)error;
    background *b = (background *)self;
    if (is_orphan(b)) {
        self->summary->shown.repeated++;
    } else if (mailbox_post_trial(b->mailbox, trial, &b->copy)) {
        b->awaited = false;
    }
    *seconds = NAN;
    return EILC_OK;
}

static void await(learning *self)
{
    background *b = (background *)self;
    if (thread_learns(b)) {
        mailbox_await(b->mailbox, INFINITY);
    }
}

static eilc_status lend(learning *self, cloud_sync **sync, eilc_error *error)
{
    background *b = (background *)self;
    if (is_orphan(b)) {
        return FAIL(error, EILC_INVALID, "this plant began before the process forked; fork first");
    }
    if (b->held == NULL) {
        b->held = mailbox_withdraw(b->mailbox, INFINITY);
    }
    *sync = b->held;
    return EILC_OK;
}

static void close_learning(learning *self)
{
    background *b = (background *)self;
    stop_marker_close(&b->marker);
    if (thread_learns(b)) {
        b->held = mailbox_withdraw(b->mailbox, clock_seconds() + FAREWELL_SECONDS);
    }
    if (b->held != NULL) {
        mailbox_close(b->mailbox);
        sync_close(b->held);
    }
}

learning *background_create(arena *a, cloud_sync *sync, client_summary *summary)
{
    static const learning_kind kind = {prepare, assign, note_failure, submit,
                                       await,   lend,   summarise,    close_learning};
    const plan *p = sync->plan;
    background *b = arena_alloc(a, 1, sizeof *b);
    *b = (background){.learning = {&kind, summary},
                      .deadline = p->deadline,
                      .mailbox = mailbox_create(a, p),
                      .held = sync,
                      .marker = stop_marker_create(
                          trust_lacks_checks(p) ? sync->marker.store : NULL, p->deadline),
                      .copy.feedforward = mat_zeros(a, p->shape.samples, p->shape.inputs).v};
    return &b->learning;
}
