#include "results_queue.h"

#include "os/thread.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The queue holds as many trials as fit in QUEUE_BYTES, within these limits. */
enum { QUEUE_BYTES = 16 << 20, FEWEST_SLOTS = 4, MOST_SLOTS = 1024 };

struct results_queue {
    eilc_results *results;
    size_t outputs, inputs; /* values in a trial's output, and in its input or feedforward */
    size_t slots;
    eilc_trial *trials; /* a ring: the writer owns slots `written` to `queued` − 1 */
    double *signals;    /* of each slot */
    thread writer;

    mutex lock; /* guards the rest, and is never held while a file is written */
    condition changed;
    uint64_t queued, written;
    bool finishing;
    eilc_status status;
    eilc_error failure;
};

static void write_trials(void *context)
{
    results_queue *q = context;
    mutex_lock(&q->lock);
    while (q->written < q->queued || !q->finishing) {
        if (q->written == q->queued) {
            condition_wait(&q->changed, &q->lock, INFINITY);
            continue;
        }
        const eilc_trial *trial = &q->trials[q->written % q->slots];
        mutex_unlock(&q->lock);
        eilc_error error;
        const eilc_status status = add_trial(q->results, trial, &error);
        mutex_lock(&q->lock);
        if (status != EILC_OK && q->status == EILC_OK) {
            q->status = status;
            q->failure = error;
        }
        q->written++;
        condition_wake_all(&q->changed);
    }
    mutex_unlock(&q->lock);
}

static void free_memory(results_queue *q)
{
    free(q->trials);
    free(q->signals);
    free(q);
}

static void free_queue(results_queue *q)
{
    condition_destroy(&q->changed);
    mutex_destroy(&q->lock);
    free_memory(q);
}

static size_t slot_values(const results_queue *q)
{
    return q->outputs + 2 * q->inputs;
}

static results_queue *create_queue(eilc_results *results, const eilc_task *task)
{
    results_queue *q = calloc(1, sizeof *q);
    if (q == NULL) {
        return NULL;
    }
    q->results = results;
    q->outputs = task->samples * task->outputs;
    q->inputs = task->samples * task->inputs;
    const size_t fitting = QUEUE_BYTES / (slot_values(q) * sizeof *q->signals);
    q->slots = fitting < FEWEST_SLOTS ? FEWEST_SLOTS : fitting > MOST_SLOTS ? MOST_SLOTS : fitting;
    q->trials = calloc(q->slots, sizeof *q->trials);
    q->signals = calloc(q->slots * slot_values(q), sizeof *q->signals);
    if (q->trials == NULL || q->signals == NULL || !condition_init(&q->changed)) {
        free_memory(q);
        return NULL;
    }
    mutex_init(&q->lock);
    return q;
}

eilc_status results_queue_start(eilc_results *results, const eilc_task *task, results_queue **out,
                                eilc_error *error)
{
    *out = NULL;
    results_queue *q = create_queue(results, task);
    if (q == NULL) {
        return FAILURE(error, EILC_SYSTEM, "out of memory for --out; close other programs");
    }
    const int cause = thread_start(&q->writer, THREAD_BACKGROUND, "eilc-results", write_trials, q);
    if (cause != 0) {
        free_queue(q);
        return FAILURE(error, EILC_SYSTEM,
                       "cannot start the thread that writes --out: %s; raise `ulimit -u`",
                       strerror(cause));
    }
    *out = q;
    return EILC_OK;
}

static void copy_to_slot(results_queue *q, size_t slot, const eilc_trial *trial)
{
    eilc_trial *copy = &q->trials[slot];
    *copy = *trial;
    const double **signals[] = {&copy->output, &copy->input, &copy->feedforward};
    double *space = q->signals + slot * slot_values(q);
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        const size_t count = i == 0 ? q->outputs : q->inputs;
        if (*signals[i] != NULL) {
            *signals[i] = memcpy(space, *signals[i], count * sizeof *space);
        }
        space += count;
    }
}

bool results_queue_add(results_queue *q, const eilc_trial *trial, bool may_wait)
{
    mutex_lock(&q->lock);
    while (may_wait && q->queued - q->written == q->slots) {
        condition_wait(&q->changed, &q->lock, INFINITY);
    }
    const bool room = q->queued - q->written < q->slots;
    if (room) {
        copy_to_slot(q, q->queued++ % q->slots, trial);
        condition_wake_all(&q->changed);
    }
    mutex_unlock(&q->lock);
    return room;
}

eilc_status results_queue_status(results_queue *q, eilc_error *error)
{
    mutex_lock(&q->lock);
    const eilc_status status = q->status;
    if (status != EILC_OK) {
        *error = q->failure;
    }
    mutex_unlock(&q->lock);
    return status;
}

eilc_status results_queue_finish(results_queue *q, eilc_error *error)
{
    mutex_lock(&q->lock);
    q->finishing = true;
    condition_wake_all(&q->changed);
    mutex_unlock(&q->lock);
    thread_join(&q->writer);
    const eilc_status status = results_queue_status(q, error);
    free_queue(q);
    return status;
}
