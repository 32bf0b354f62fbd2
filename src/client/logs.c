/* Learning from a trial that the machine ran by itself: the feedforward goes out as a table, and
 * the outputs come back as a log. */
#include "client/internal.h"

#include "base/apply.h"
#include "base/bytes.h"
#include "os/clock.h"
#include "signals/log.h"

#include <inttypes.h>
#include <math.h>
#include <openssl/sha.h>
#include <string.h>

/* How far a logged signal may be from ours, as a share of its peak: 5 digits, or 16 bits. */
static const double ROUNDING = 1e-4;
static const double SIX_DIGITS = 1e-6;

/* A rise of the error, from one trial to the next, that suggests a wrong log. */
static const double JUMP = 30;

const double *plant_limit_feedforward(eilc_plant *plant)
{
    const plan *p = &plant->plan;
    const size_t m = p->shape.inputs;
    for (size_t i = 0; i < p->shape.samples * m; i++) {
        plant->input[i] = feedforward_clip(p, i % m, plant->learner.now.feedforward[i]);
    }
    return plant->input;
}

eilc_status eilc_plant_feedforward(eilc_plant *plant, const double **feedforward, eilc_error *error)
{
    *feedforward = NULL;
    TRY(plant_pause(plant, error));
    if (!plant->synchronised) {
        TRY(learning_fetch(plant, error));
    }
    *feedforward = plant_limit_feedforward(plant);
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

/* Also sets plant->feedforward, and what the limits added to it. */
static eilc_status check_feedforward(eilc_plant *plant, const double *logged, eilc_error *error)
{
    const plan *p = &plant->plan;
    const size_t m = p->shape.inputs;
    const size_t samples = p->shape.samples;
    const double *learned = plant->learner.now.feedforward;
    const double *ran = plant_limit_feedforward(plant);
    const size_t at =
        logged != NULL ? first_difference(logged, ran, samples, p->input_range) : SIZE_MAX;
    if (at != SIZE_MAX) {
        if (first_difference(logged, learned, samples, p->input_range) != SIZE_MAX) {
            return FAIL(error, EILC_REFUSED,
                        "its v%zu is %.9g at sample %zu, where trial %" PRIu64
                        "'s feedforward is %.9g, so it teaches nothing; run the trial with the one "
                        "that 'eilc history KEY --feedforward' prints, and log 5 digits or more",
                        at % m + 1, logged[at], at / m, plant->next, ran[at]);
        }
        ran = learned;
    }
    for (size_t i = 0; i < samples * m; i++) {
        plant->feedforward[i] = learned[i];
        plant->clipped[i] = ran[i] - learned[i];
    }
    return EILC_OK;
}

static eilc_status take_outputs(eilc_plant *plant, const double *output, eilc_error *error)
{
    const shape *s = &plant->plan.shape;
    for (size_t k = 0; k < s->samples; k++) {
        eilc_status status = plant_take_output(plant, k, output + k * s->outputs, error);
        if (status != EILC_OK) {
            trust_note_overrun(plant);
            status = trust_count(plant, status, error);
            trust_save(plant);
            return plant_judge(plant, status, error);
        }
    }
    return EILC_OK;
}

/* A drive logs the command beside the measurement, and the one is easily taken for the other. An
 * error that has come down over the trials is no sign of that. */
static eilc_status check_measured(eilc_plant *plant, eilc_error *error)
{
    const mat reference = plant->plan.reference;
    const size_t count = reference.rows * reference.cols;
    const guard_memory *last = &plant->learner.now.state.journal.guard;
    const double peak = vector_peak(reference.v, count);
    const double rms = vector_rms_difference(reference.v, plant->output, count);
    if (last->best != 0 && rms > JUMP * last->rms[0] && rms > ROUNDING * peak) {
        plant_warn(plant,
                   "trial %" PRIu64
                   "'s RMS error of %.3g is %.3g times the last one's; if the log is wrong, do not "
                   "use the new feedforward, and undo this with 'eilc rollback KEY --trial %" PRIu64
                   "'. machine.ranges.error has such logs refused",
                   plant->number, rms, rms / fmax(last->rms[0], 1e-16 * peak), plant->number);
    }
    if (rms >= SIX_DIGITS * peak || (last->best != 0 && last->rms[0] < ROUNDING * peak)) {
        return EILC_OK;
    }
    if (rms == 0 && last->best == 0) {
        return FAIL(error, EILC_REFUSED,
                    "its outputs are the reference itself; give the columns that were measured");
    }
    plant_warn(plant,
               "trial %" PRIu64 "'s outputs are the reference to six digits; if they are the "
               "command and not the measurement, undo this with 'eilc rollback KEY --trial %" PRIu64
               "'",
               plant->number, plant->number);
    return EILC_OK;
}

static eilc_status learn(eilc_plant *plant, const double *output, const double *feedforward,
                         const eilc_trial **trial, eilc_error *error)
{
    const shape *s = &plant->plan.shape;
    const double started = clock_seconds();
    uint8_t digest[SHA256_DIGEST_LENGTH];
    if (SHA256((const uint8_t *)output, s->samples * s->outputs * sizeof *output, digest) == NULL) {
        return OUT_OF_MEMORY(error);
    }
    const uint64_t fingerprint = load_u64(digest) | 1;
    TRY(learning_fetch(plant, error));
    plant->number = plant->next;
    if (learner_knows_log(&plant->learner, fingerprint)) {
        return FAIL(error, EILC_REFUSED,
                    "it was learned from before, and teaches nothing again; 'eilc history KEY "
                    "--feedforward' prints the feedforward for trial %" PRIu64,
                    plant->next);
    }
    TRY(check_feedforward(plant, feedforward, error));
    TRY(take_outputs(plant, output, error));
    TRY(check_measured(plant, error));
    double waited = 0;
    const finished_trial finished = {plant->number, plant->output, plant->clipped, 0, fingerprint};
    TRY(learning_send(plant, finished, &waited, error));
    plant_finish_trial(plant, trial);
    plant->trial.input = NULL;
    timings_add_update(&plant->timings, waited);
    plant->timings.cloud_learning += waited;
    plant->timings.plant_learning += clock_seconds() - started - waited;
    return EILC_OK;
}

static eilc_status prepare(eilc_plant *plant, const eilc_trial **trial, eilc_error *error)
{
    if (trial != NULL) {
        *trial = NULL;
    }
    TRY(plant_require_version_2(plant, "learning from a log", error));
    if (plant->plan.shape.feedback == FEEDBACK_INTEGER) {
        return FAIL(error, EILC_INVALID,
                    "under integer feedback the cloud learns only from the samples that it has "
                    "stepped; set up again with encryption.feedback: local");
    }
    return plant_pause(plant, error);
}

/* Opens a message about the log with its name. */
static eilc_status blame(const char *name, const eilc_plant *plant, eilc_status status,
                         eilc_error *error)
{
    if (error != NULL && plant->synchronised &&
        (status == EILC_REFUSED || status == EILC_OUT_OF_RANGE)) {
        const eilc_error cause = *error;
        error_write(error, "%s: %s", name, cause.message);
    }
    return status;
}

eilc_status eilc_plant_learn(eilc_plant *plant, const double *output, const double *feedforward,
                             const eilc_trial **trial, eilc_error *error)
{
    TRY(prepare(plant, trial, error));
    return blame("the log", plant, learn(plant, output, feedforward, trial, error), error);
}

typedef struct {
    const plan *plan;
    const char *name;
    trial_log log;
} reading;

static void read_log(arena *a, void *context)
{
    reading *r = context;
    const plan *p = r->plan;
    const shape *s = &p->shape;
    r->log = log_read(a, r->name, (log_shape){s->outputs, s->inputs, s->samples, p->sample_time});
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

eilc_status eilc_plant_learn_log(eilc_plant *plant, const char *log, const eilc_trial **trial,
                                 eilc_error *error)
{
    TRY(prepare(plant, trial, error));
    reading r = {.plan = &plant->plan, .name = log};
    arena *memory = arena_create();
    eilc_status status = arena_try(memory, read_log, &r, error);
    if (status == EILC_OK) {
        if (r.log.warning != NULL) {
            plant_warn(plant, "%s", r.log.warning);
        }
        const double *feedforward = r.log.feedforward.rows > 0 ? r.log.feedforward.v : NULL;
        status = blame(log, plant, learn(plant, r.log.output.v, feedforward, trial, error), error);
    }
    arena_free(memory);
    return status;
}
