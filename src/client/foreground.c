/* Learning on the caller's thread. */
#include "client/learning.h"

typedef struct {
    learning learning; /* first, so that its pointer is ours */
    cloud_sync *sync;
} foreground;

static cloud_sync *sync_of(learning *self)
{
    return ((foreground *)self)->sync;
}

/* Under a plan whose steps are local and whose replies are all checked, no step can end the key, so
 * the marker needs no thread. */
static void prepare(learning *self)
{
    cloud_sync *s = sync_of(self);
    const bool exposed = s->plan->shape.feedback != FEEDBACK_LOCAL || trust_lacks_checks(s->plan);
    if (exposed && !sync_is_stopped(s)) {
        stop_marker_prepare(&s->marker);
    }
}

static void count_if_found(learning *self)
{
    if (sync_take_found(sync_of(self))) {
        summary_count_trial(self->summary, &sync_of(self)->doubted);
    }
}

static eilc_status assign(learning *self, assignment *next, eilc_error *error)
{
    cloud_sync *s = sync_of(self);
    const eilc_status status = sync_refresh(s, error);
    count_if_found(self);
    prepare(self);
    *next = sync_assignment(s);
    return status;
}

static eilc_status note_failure(learning *self, trial_failure failure, eilc_error *error)
{
    return sync_note_failure(sync_of(self), failure, error);
}

static eilc_status submit(learning *self, finished_trial trial, double *seconds, eilc_error *error)
{
    return sync_send(sync_of(self), trial, seconds, error);
}

static void await(learning *self)
{
    sync_settle(sync_of(self), EILC_OK, NULL);
}

static eilc_status lend(learning *self, cloud_sync **sync, eilc_error *error)
{
    (void)error;
    *sync = sync_of(self);
    return EILC_OK;
}

static void summarise(learning *self)
{
    await(self);
    count_if_found(self);
    sync_summarise(sync_of(self), self->summary);
}

static void close_learning(learning *self)
{
    sync_close(sync_of(self));
}

learning *foreground_create(arena *a, cloud_sync *sync, client_summary *summary)
{
    static const learning_kind kind = {prepare, assign, note_failure, submit,
                                       await,   lend,   summarise,    close_learning};
    foreground *f = arena_alloc(a, 1, sizeof *f);
    *f = (foreground){{&kind, summary}, sync};
    return &f->learning;
}
