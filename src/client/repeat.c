#include "client/internal.h"

#include "os/clock.h"
#include "os/fork.h"
#include "os/thread.h"

#include <math.h>
#include <string.h>

static const double RETRY_SECONDS = 1;

/* Of the deadline, for a begin to wait for an update that is under way. */
static const double WAITING_SHARE = 0.5;

/* For the last trial to be stored, when the plant is freed. */
static const double FAREWELL_SECONDS = 3;

struct repeater {
    uint64_t epoch; /* of the process in which the thread runs, or 0 */
    thread thread;
    mutex lock;
    condition changed;

    /* Under the lock. Whoever holds it may use the learning side, unless the thread is busy. */
    bool busy, stopping;
    bool pending; /* `trial` is yet to be sent */
    finished_trial trial;
    double *output, *clipped;
    bool failing; /* the last attempt failed, for `cause` */
    eilc_error cause;
    double retry_at;
    uint64_t in_doubt; /* a trial that was sent and not confirmed, or 0 */
    uint64_t repeated;
    uint64_t suspect_failures; /* that the checkpoint lacks */
    double update_seconds;     /* of an update that the timings lack, or NaN */

    /* The caller's alone. */
    bool awaited;     /* a begin has waited for the work under way */
    checkpoint taken; /* which lesson plant->feedforward is */
    eilc_error notice;
};

static void allocate(arena *a, void *context)
{
    eilc_plant *plant = context;
    const shape *s = &plant->plan.shape;
    repeater *r = arena_alloc(a, 1, sizeof *r);
    *r = (repeater){.lock = MUTEX_STATIC,
                    .output = mat_zeros(a, s->samples, s->outputs).v,
                    .clipped = mat_zeros(a, s->samples, s->inputs).v,
                    .update_seconds = NAN};
    if (!condition_init(&r->changed)) {
        arena_raise(a, EILC_SYSTEM, "out of memory");
    }
    plant->repeater = r;
}

eilc_status repeat_create(eilc_plant *plant, eilc_error *error)
{
    return arena_try(plant->memory, allocate, plant, error);
}

/* With the lock held. False once `limit`, on clock_seconds(), has passed. */
static bool wait_until(repeater *r, double limit)
{
    return condition_wait(&r->changed, &r->lock, limit);
}

/* Without the lock. */
static eilc_status carry_out(eilc_plant *plant, bool sends, uint64_t suspect_failures,
                             double *waited, eilc_error *error)
{
    for (uint64_t i = 0; i < suspect_failures; i++) {
        error->message[0] = '\0';
        if (trust_count(plant, EILC_OUT_OF_RANGE, error) == EILC_BAD_REPLY) {
            return plant_judge(plant, EILC_BAD_REPLY, error);
        }
    }
    if (sends) {
        return learning_send(plant, plant->repeater->trial, waited, error);
    }
    if (!plant->synchronised) {
        return learning_fetch(plant, error);
    }
    trust_save(plant);
    return EILC_OK;
}

/* One piece of work. The lock is held before and after. */
static void attempt(eilc_plant *plant)
{
    repeater *r = plant->repeater;
    const bool sends = r->pending;
    const uint64_t suspect_failures = r->suspect_failures;
    double waited = NAN;
    eilc_error cause;
    r->busy = true;
    r->suspect_failures = 0;
    r->retry_at = clock_seconds() + RETRY_SECONDS;
    mutex_unlock(&r->lock);
    fork_hold(true);
    const eilc_status status = carry_out(plant, sends, suspect_failures, &waited, &cause);
    fork_hold(false);
    mutex_lock(&r->lock);
    r->busy = r->pending = false;
    r->failing = status != EILC_OK;
    if (r->failing) {
        plant->synchronised = false;
        r->cause = cause;
        r->in_doubt = sends ? r->trial.number : r->in_doubt;
        r->repeated += sends;
    } else {
        r->repeated -= r->in_doubt != 0 && plant->next == r->in_doubt + 1;
        r->in_doubt = 0;
        r->update_seconds = sends ? waited : r->update_seconds;
        r->retry_at = 0;
    }
    condition_wake_all(&r->changed);
}

static bool has_work(const eilc_plant *plant)
{
    const repeater *r = plant->repeater;
    return r->busy || r->pending ||
           (!plant->distrusted &&
            (!plant->synchronised || plant->unsaved || r->suspect_failures > 0));
}

static void work(void *context)
{
    eilc_plant *plant = context;
    repeater *r = plant->repeater;
    mutex_lock(&r->lock);
    while (r->pending || !r->stopping) {
        if (!has_work(plant)) {
            wait_until(r, INFINITY);
        } else if (!r->pending && clock_seconds() < r->retry_at) {
            wait_until(r, r->retry_at);
        } else {
            attempt(plant);
        }
    }
    mutex_unlock(&r->lock);
}

/* The child of a fork has no thread, and finds the lock and the learning side in any state. */
static bool orphaned(const repeater *r)
{
    return r->epoch != 0 && r->epoch != fork_epoch();
}

static bool is_free(const repeater *r)
{
    return !r->busy && !r->pending;
}

/* The rest of these need the lock. */

static void await_work(eilc_plant *plant, double limit)
{
    repeater *r = plant->repeater;
    bool in_time = r->epoch != 0;
    while (in_time && !r->failing && has_work(plant)) {
        in_time = wait_until(r, limit);
    }
}

static bool holds_lesson_taken(const eilc_plant *plant)
{
    const repeater *r = plant->repeater;
    return is_free(r) && plant->synchronised && plant->checkpoint.serial == r->taken.serial &&
           plant->checkpoint.guard_trial == r->taken.guard_trial;
}

static void collect_news(eilc_plant *plant)
{
    repeater *r = plant->repeater;
    plant->summary.repeated = r->repeated;
    if (is_free(r)) {
        learning_summarise(plant);
    }
    if (!isnan(r->update_seconds)) {
        timings_add_update(&plant->timings, r->update_seconds);
        r->update_seconds = NAN;
    }
    if (r->failing) {
        error_write(&r->notice,
                    "the machine repeats the last confirmed feedforward, and learns "
                    "nothing: %s",
                    r->cause.message);
        plant->summary.notice = r->notice.message;
    }
}

static void take_lesson(eilc_plant *plant)
{
    repeater *r = plant->repeater;
    if (is_free(r)) {
        r->taken = plant->checkpoint;
        plant->number = plant->checkpoint.trial;
        memcpy(plant->feedforward, plant->checkpoint.feedforward,
               plant->task.samples * plant->task.inputs * sizeof *plant->feedforward);
    }
    collect_news(plant);
}

static eilc_status start(eilc_plant *plant, eilc_error *error)
{
    repeater *r = plant->repeater;
    if (plant->checkpoint.trial == 0) {
        TRY(learning_fetch(plant, error));
    }
    r->failing = trust_require(plant, true, &r->cause) != EILC_OK;
    r->stopping = r->awaited = false;
    r->retry_at = 0;
    take_lesson(plant);
    if (thread_start(&r->thread, THREAD_BACKGROUND, "eilc-learning", work, plant) != 0) {
        return FAIL(error, EILC_SYSTEM, "the client cannot start a thread; close other programs");
    }
    r->epoch = fork_epoch();
    return EILC_OK;
}

eilc_status repeat_begin(eilc_plant *plant, eilc_error *error)
{
    repeater *r = plant->repeater;
    const double limit = clock_seconds() + fmin(WAITING_SHARE * plant->plan.deadline, 3600);
    if (orphaned(r)) {
        plant->summary.notice = "the machine repeats its feedforward, and learns nothing: this "
                                "plant began before the process forked; fork first";
        return EILC_OK;
    }
    if (r->epoch == 0) {
        TRY(start(plant, error));
    }
    mutex_lock(&r->lock);
    if (!r->awaited) {
        await_work(plant, limit);
    }
    r->awaited = true;
    take_lesson(plant);
    mutex_unlock(&r->lock);
    return EILC_OK;
}

void plant_await_cloud(eilc_plant *plant)
{
    repeater *r = plant->repeater;
    if (r != NULL && !orphaned(r)) {
        mutex_lock(&r->lock);
        await_work(plant, INFINITY);
        mutex_unlock(&r->lock);
    }
}

void repeat_end(eilc_plant *plant)
{
    repeater *r = plant->repeater;
    const eilc_task *task = &plant->task;
    if (orphaned(r)) {
        plant->summary.repeated++;
        return;
    }
    mutex_lock(&r->lock);
    if (holds_lesson_taken(plant)) {
        memcpy(r->output, plant->output, task->samples * task->outputs * sizeof *r->output);
        memcpy(r->clipped, plant->clipped, task->samples * task->inputs * sizeof *r->clipped);
        r->trial = (finished_trial){plant->number, r->output, r->clipped, plant->use, 0};
        r->pending = true;
        r->awaited = false;
        condition_wake_all(&r->changed);
    } else {
        r->repeated++;
    }
    mutex_unlock(&r->lock);
}

void repeat_note_overrun(eilc_plant *plant)
{
    repeater *r = plant->repeater;
    if (!orphaned(r)) {
        mutex_lock(&r->lock);
        if (holds_lesson_taken(plant)) {
            trust_note_overrun(plant);
            take_lesson(plant);
        }
        r->suspect_failures += trust_counts(plant);
        condition_wake_all(&r->changed);
        mutex_unlock(&r->lock);
    }
}

void repeat_summarise(eilc_plant *plant)
{
    repeater *r = plant->repeater;
    if (!orphaned(r)) {
        mutex_lock(&r->lock);
        collect_news(plant);
        mutex_unlock(&r->lock);
    }
}

/* With `for_good`, only a trial that is being stored is waited for, and not for long. */
static void stop(eilc_plant *plant, bool for_good)
{
    repeater *r = plant->repeater;
    if (r->epoch == 0) {
        return;
    }
    const double limit = clock_seconds() + FAREWELL_SECONDS;
    mutex_lock(&r->lock);
    r->stopping = true;
    condition_wake_all(&r->changed);
    for (bool in_time = for_good; in_time && r->pending;) {
        in_time = wait_until(r, limit);
    }
    mutex_unlock(&r->lock);
    if (for_good && plant->cloud->interrupt != NULL) {
        plant->cloud->interrupt(plant->cloud);
    }
    thread_join(&r->thread);
    r->epoch = 0;
    r->failing = false;
    plant->checkpoint.suspect_failures += r->suspect_failures;
    plant->unsaved |= r->suspect_failures > 0;
    r->suspect_failures = 0;
}

eilc_status repeat_pause(eilc_plant *plant, eilc_error *error)
{
    if (orphaned(plant->repeater)) {
        return FAIL(error, EILC_INVALID, "this plant began before the process forked; fork first");
    }
    stop(plant, false);
    return EILC_OK;
}

void repeat_free(eilc_plant *plant)
{
    repeater *r = plant->repeater;
    if (r != NULL && orphaned(r)) {
        plant->unsaved = false;
    } else if (r != NULL) {
        stop(plant, true);
        condition_destroy(&r->changed);
        mutex_destroy(&r->lock);
    }
}
