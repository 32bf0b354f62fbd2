/* Learning from a trial that the machine ran by itself: the feedforward goes out as a table, and
 * the outputs come back as a log. */
#include "client/logs.h"

#include "base/apply.h"
#include "base/bytes.h"
#include "client/handle.h"
#include "os/clock.h"

#include <inttypes.h>
#include <math.h>
#include <openssl/sha.h>
#include <string.h>

/* How far a logged signal may be from ours, as a share of its peak: 5 digits, or 16 bits. */
static const double ROUNDING = 1e-4;
static const double SIX_DIGITS = 1e-6;

/* A rise of the error, from one trial to the next, that suggests a wrong log. The guard has no
 * need to guess. */
static const double JUMP = 30;

typedef struct {
    const double *output;
    const double *feedforward; /* or NULL */
    const char *warning;       /* of its reader, or NULL */
    uint64_t stamp;
} given_log;

eilc_status eilc_plant_feedforward(eilc_plant *plant, const double **feedforward, eilc_error *error)
{
    cloud_sync *s = NULL;
    *feedforward = NULL;
    TRY(client_pause(plant, &s, error));
    TRY(sync_refresh(s, error));
    *feedforward = client_limit(plant, s->learner.now.feedforward);
    return EILC_OK;
}

/* The first of a signal's values that differs by more than rounding, or SIZE_MAX. */
static size_t first_difference(const double *logged, const double *ours, size_t samples, mat ranges)
{
    const size_t channels = ranges.rows;
    double allowed[MAX_CHANNELS];
    for (size_t c = 0; c < channels; c++) {
        allowed[c] = 1e-12 * ranges.v[c];
        for (size_t k = 0; k < samples; k++) {
            allowed[c] = fmax(allowed[c], ROUNDING * fabs(ours[k * channels + c]));
        }
    }
    for (size_t i = 0; i < samples * channels; i++) {
        if (!(fabs(logged[i] - ours[i]) <= allowed[i % channels])) {
            return i;
        }
    }
    return SIZE_MAX;
}

/* Which feedforward the machine ran with: the learned one within its limits, or without them. */
static eilc_status find_applied(eilc_plant *plant, const cloud_sync *s, const double *logged,
                                const double **applied, eilc_error *error)
{
    const size_t m = plant->task.inputs;
    const size_t samples = plant->task.samples;
    const mat ranges = plant->plan.input_range;
    const double *learned = s->learner.now.feedforward;
    const double *limited = client_limit(plant, learned);
    const size_t at =
        logged != NULL ? first_difference(logged, limited, samples, ranges) : SIZE_MAX;
    if (at != SIZE_MAX && first_difference(logged, learned, samples, ranges) != SIZE_MAX) {
        return FAIL(error, EILC_REFUSED,
                    "its v%zu is %.9g at sample %zu, where trial %" PRIu64
                    "'s feedforward is %.9g, so it teaches nothing; run the trial with the one "
                    "that 'eilc history KEY --feedforward' prints, and log 5 digits or more",
                    at % m + 1, logged[at], at / m, s->next, limited[at]);
    }
    *applied = at == SIZE_MAX ? limited : learned;
    return EILC_OK;
}

/* A log that is refused changes no table, so the guard cannot go back by itself. */
static void suggest_rollback(const cloud_sync *s, eilc_error *error)
{
    const uint64_t anchor = s->learner.now.state.journal.guard.best;
    if (error != NULL && s->plan->guard.on && anchor != 0) {
        error_write(
            error,
            "%s. If the log is right and the new feedforward is to blame, 'eilc rollback KEY "
            "--trial %" PRIu64 "' goes back to the last sound one",
            error->message, anchor);
    }
}

/* Puts the log through the same steps and checks as a machine's trial. */
static eilc_status replay(eilc_plant *plant, cloud_sync *s, const double *output,
                          const double *applied, finished_trial *finished, eilc_error *error)
{
    const eilc_task *task = &plant->task;
    live_trial *t = &plant->trial;
    plant->totals = (step_totals){0};
    trial_begin(t, sync_assignment(s));
    for (size_t k = 0; k < task->samples; k++) {
        const eilc_status status = trial_take_output(t, output + k * task->outputs, error);
        if (status != EILC_OK) {
            trial_abandon(t);
            suggest_rollback(s, error);
            return sync_settle(
                s, sync_note_failure(s, (trial_failure){.status = status, .from_log = true}, error),
                error);
        }
        trial_record_input(t, t->feedforward + k * task->inputs, applied + k * task->inputs);
    }
    return trial_finish(t, finished, error);
}

/* A drive logs the command beside the measurement, and the one is easily taken for the other. An
 * error that has come down over the trials is no sign of that. */
static eilc_status check_measured(const eilc_plant *plant, const cloud_sync *s, eilc_error *doubt,
                                  eilc_error *error)
{
    const mat reference = plant->plan.reference;
    const size_t count = reference.rows * reference.cols;
    const guard_memory *last = &s->learner.now.state.journal.guard;
    const double peak = vector_peak(reference.v, count);
    const double rms = vector_rms_difference(reference.v, plant->trial.output, count);
    if (!plant->plan.guard.on && last->best != 0 && rms > JUMP * last->rms &&
        rms > ROUNDING * peak) {
        error_write(
            doubt,
            "trial %" PRIu64
            "'s RMS error of %.3g is %.3g times the last one's; if the log is wrong, do not "
            "use the new feedforward, and undo this with 'eilc rollback KEY --trial %" PRIu64
            "'. machine.ranges.error has such logs refused",
            s->next, rms, rms / fmax(last->rms, 1e-16 * peak), s->next);
    }
    if (rms >= SIX_DIGITS * peak || (last->best != 0 && last->rms < ROUNDING * peak)) {
        return EILC_OK;
    }
    if (rms == 0 && last->best == 0) {
        return FAIL(error, EILC_REFUSED,
                    "its outputs are the reference itself; give the columns that were measured");
    }
    error_write(
        doubt,
        "trial %" PRIu64 "'s outputs are the reference to six digits; if they are the "
        "command and not the measurement, undo this with 'eilc rollback KEY --trial %" PRIu64 "'",
        s->next, s->next);
    return EILC_OK;
}

static eilc_status learn(eilc_plant *plant, cloud_sync *s, given_log log, const eilc_trial **trial,
                         eilc_error *error)
{
    if (log.warning != NULL) {
        summary_warn(&plant->summary, "%s", log.warning);
    }
    const size_t bytes = plant->task.samples * plant->task.outputs * sizeof *log.output;
    const double started = clock_seconds();
    uint8_t digest[SHA256_DIGEST_LENGTH];
    if (SHA256((const uint8_t *)log.output, bytes, digest) == NULL) {
        return OUT_OF_MEMORY(error);
    }
    const uint64_t fingerprint = load_u64(digest) | 1;
    TRY(sync_fetch(s, error));
    plant->learning->kind->summarise(plant->learning); /* which counts a trial that was in doubt */
    if (learner_knows_log(&s->learner, fingerprint, log.stamp, s->next)) {
        return FAIL(error, EILC_REFUSED,
                    "it was learned from before, and teaches nothing again; 'eilc history KEY "
                    "--feedforward' prints the feedforward for trial %" PRIu64 "%s",
                    s->next,
                    learner_is_testing(&s->learner) ? ", which is a test and must be run afresh; "
                                                      "give a simulated machine a little noise"
                                                    : "");
    }
    const double *applied = NULL;
    finished_trial finished = {0};
    double update = 0;
    TRY(find_applied(plant, s, log.feedforward, &applied, error));
    TRY(replay(plant, s, log.output, applied, &finished, error));
    eilc_error doubt = {""};
    TRY(check_measured(plant, s, &doubt, error));
    if (doubt.message[0] != '\0') {
        summary_warn(&plant->summary, "%s%s%s", doubt.message,
                     log.warning != NULL ? ". Also, " : "", log.warning != NULL ? log.warning : "");
    }
    finished.log = fingerprint;
    finished.stamp = log.stamp;
    TRY(sync_send(s, finished, &update, error));
    const eilc_trial *counted = client_count_trial(plant, started, update);
    plant->described.input = NULL;
    if (trial != NULL) {
        *trial = counted;
    }
    return EILC_OK;
}

static eilc_status prepare(eilc_plant *plant, cloud_sync **s, const eilc_trial **trial,
                           eilc_error *error)
{
    if (trial != NULL) {
        *trial = NULL;
    }
    plant->summary.shown.reading = NULL;
    TRY(client_require_version_2(plant, "learning from a log", error));
    if (plant->plan.shape.feedback == FEEDBACK_INTEGER) {
        return FAIL(error, EILC_INVALID,
                    "under integer feedback the cloud learns only from the samples that it has "
                    "stepped; set up again with encryption.feedback: local");
    }
    return client_pause(plant, s, error);
}

/* Opens the message with the log's name, if the failure is the log's and not the cloud's. */
static eilc_status blame(const char *name, const cloud_sync *s, eilc_status status,
                         eilc_error *error)
{
    if (error != NULL && s->state == SYNC_CURRENT &&
        (status == EILC_REFUSED || status == EILC_OUT_OF_RANGE)) {
        error_write(error, "%s: %s", name, error->message);
    }
    return status;
}

eilc_status eilc_plant_learn(eilc_plant *plant, const double *output, const double *feedforward,
                             const eilc_trial **trial, eilc_error *error)
{
    cloud_sync *s = NULL;
    TRY(prepare(plant, &s, trial, error));
    const given_log log = {output, feedforward, NULL, plant->logs_given};
    const eilc_status status = learn(plant, s, log, trial, error);
    plant->logs_given += status == EILC_OK;
    return blame("the log", s, status, error);
}

typedef struct {
    const plan *plan;
    const char *name;
    mat_reader read_mat;
    trial_log log;
} reading;

static void read_log(arena *a, void *context)
{
    reading *r = context;
    const plan *p = r->plan;
    const shape *s = &p->shape;
    r->log = log_read(a, r->name, (log_shape){s->outputs, s->inputs, s->samples, p->sample_time},
                      r->read_mat);
    const double *logged = r->log.reference.v;
    const size_t at = r->log.reference.rows > 0
                          ? first_difference(logged, p->reference.v, s->samples, p->output_range)
                          : SIZE_MAX;
    if (at != SIZE_MAX) {
        arena_raise(a, EILC_REFUSED,
                    "%s: its r%zu is %.9g at sample %zu, where the key's reference is %.9g; "
                    "another move needs its own set-up",
                    r->name, at % s->outputs + 1, logged[at], at / s->outputs, p->reference.v[at]);
    }
}

eilc_status client_learn_log(eilc_plant *plant, const char *log, mat_reader read_mat,
                             const eilc_trial **trial, eilc_error *error)
{
    cloud_sync *s = NULL;
    TRY(prepare(plant, &s, trial, error));
    reading r = {.plan = &plant->plan, .name = log, .read_mat = read_mat};
    arena *memory = arena_create();
    eilc_status status = arena_try(memory, read_log, &r, error);
    if (r.log.reading != NULL) {
        error_write(&plant->summary.reading, "%s", r.log.reading);
        plant->summary.shown.reading = plant->summary.reading.message;
    }
    if (status == EILC_OK) {
        const double *feedforward = r.log.feedforward.rows > 0 ? r.log.feedforward.v : NULL;
        status = blame(log, s,
                       learn(plant, s,
                             (given_log){r.log.output.v, feedforward, r.log.warning, r.log.stamp},
                             trial, error),
                       error);
    }
    arena_free(memory);
    return status;
}
