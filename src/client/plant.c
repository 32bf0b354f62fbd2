/* A plant's life, and its line to the cloud. */
#include "client/internal.h"

#include "law/feedforward.h"
#include "os/clock.h"

#include <inttypes.h>
#include <math.h>
#include <openssl/crypto.h>
#include <stdlib.h>

static double *doubles(arena *a, size_t count)
{
    return arena_alloc(a, count, sizeof(double));
}

static void allocate(arena *a, void *context)
{
    eilc_plant *plant = context;
    const shape *s = &plant->plan.shape;
    plant->learner = learner_create(a, &plant->plan, &plant->sealer);
    step_allocate(a, plant);
    plant->feedforward = doubles(a, s->samples * s->inputs);
    plant->input = doubles(a, s->samples * s->inputs);
    plant->clipped = doubles(a, s->samples * s->inputs);
    plant->output = doubles(a, s->samples * s->outputs);
    plant->held = doubles(a, s->inputs);
    plant->checkpoint.feedforward = plant->plan.repeat ? doubles(a, s->samples * s->inputs) : NULL;
    plant->request = arena_alloc(a, message_request_limit(s), 1);
}

static eilc_status prepare(eilc_plant *plant, eilc_error *error)
{
    const plan *p = &plant->plan;
    const shape *s = &p->shape;
    plant->memory = arena_create();

    TRY(arena_try(plant->memory, allocate, plant, error));
    TRY(eilc_backend(&plant->summary.backend, error));
    plant->sealer.shape = s;
    TRY(box_key_derive(plant->sealer.key, &plant->sealer.box, error));
    for (size_t i = 0; i < s->inputs; i++) {
        plant->held[i] = feedforward_clip(p, i, 0);
    }
    plant->task = (eilc_task){.samples = s->samples,
                              .inputs = s->inputs,
                              .outputs = s->outputs,
                              .sample_time = p->sample_time,
                              .local = s->feedback == FEEDBACK_LOCAL,
                              .reference = p->reference.v,
                              .certificate = p->certificate,
                              .deadline = p->deadline};
    plant->summary.rms_error = NAN;
    plant->summary.deviation = NAN;
    plant->summary.update_products = tiling_count(&s->gains[GAIN_LEARNING]);
    plant->timings.started = clock_seconds();
    return EILC_OK;
}

eilc_status plant_create(const plan *p, arena *memory, secret_key *key, channel *cloud,
                         eilc_plant **out, eilc_error *error)
{
    *out = NULL;
    eilc_plant *plant = calloc(1, sizeof *plant);
    if (plant == NULL) {
        cloud->close(cloud);
        secret_free(key);
        arena_free(memory);
        return OUT_OF_MEMORY(error);
    }
    plant->plan = *p;
    plant->plan_memory = memory;
    plant->sealer.key = key;
    plant->cloud = cloud;
    const eilc_status status = prepare(plant, error);
    if (status != EILC_OK) {
        eilc_plant_free(plant);
        return status;
    }
    *out = plant;
    return EILC_OK;
}

void plant_count_setup(eilc_plant *plant, double started)
{
    plant->timings.started = started;
    plant->timings.setup = clock_seconds() - started;
}

void eilc_plant_free(eilc_plant *plant)
{
    if (plant != NULL) {
        step_release(plant);
        repeat_free(plant);
        if (plant->unsaved) {
            trust_save(plant);
        }
        if (plant->files != NULL) {
            plant->files->close(plant->files);
        }
        plant->cloud->close(plant->cloud);
        secret_free(plant->sealer.key);
        box_key_free(plant->sealer.box);
        arena_free(plant->memory);
        arena_free(plant->plan_memory);
        OPENSSL_cleanse(plant, sizeof *plant);
        free(plant);
    }
}

const learner *plant_learner(const eilc_plant *plant)
{
    return &plant->learner;
}

const eilc_task *eilc_plant_task(const eilc_plant *plant)
{
    return &plant->task;
}

const eilc_summary *eilc_plant_summary(eilc_plant *plant)
{
    (plant->repeater != NULL ? repeat_summarise : learning_summarise)(plant);
    timings_summarise(&plant->timings, &plant->summary);
    return &plant->summary;
}

void plant_warn(eilc_plant *plant, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error_write_list(&plant->warning, format, values);
    va_end(values);
    plant->summary.warning = plant->warning.message;
}

eilc_status plant_pause(eilc_plant *plant, eilc_error *error)
{
    eilc_plant_abandon(plant, NULL);
    if (plant->repeater != NULL) {
        TRY(repeat_pause(plant, error));
    }
    return trust_require(plant, true, error);
}

eilc_status plant_require_version_2(const eilc_plant *plant, const char *what, eilc_error *error)
{
    if (plant->plan.shape.version == 1) {
        return FAIL(error, EILC_INVALID,
                    "%s needs a set-up of version 2, and this key is of version 1; set up again, "
                    "and take the learning along by saving 'eilc history --feedforward' as "
                    "learning.initial",
                    what);
    }
    return EILC_OK;
}

eilc_status plant_ask(eilc_plant *plant, message_type type, const uint8_t **body, uint64_t *trial,
                      eilc_error *error)
{
    const shape *s = &plant->plan.shape;
    const message_header sent = {type, 0, plant->next};
    message_write_header(s, plant->request, sent);

    const uint8_t *reply = NULL;
    size_t size = 0;
    const eilc_status status = plant->cloud->exchange(
        plant->cloud, plant->request, message_bytes(s, type), 0, &reply, &size, error);
    if (status != EILC_OK) {
        plant->synchronised = false;
        return status;
    }
    message_header got;
    if (!message_read_header(s, reply, size, &got) || got.sample != sent.sample || got.trial == 0 ||
        got.type != MESSAGE_STATE ||
        (type != MESSAGE_FETCH && got.trial != sent.trial + (type == MESSAGE_LEARN))) {
        return FAIL(error, EILC_BAD_REPLY, "it is not the answer to what was asked");
    }
    *body = reply + MESSAGE_HEADER_BYTES;
    *trial = got.trial;
    return EILC_OK;
}

eilc_status plant_check(const eilc_plant *plant, const double *values, mat ranges, size_t sample,
                        const char *what, const char *key, eilc_error *error)
{
    return plant_check_in(plant->number, values, ranges, sample, what, key, error);
}

eilc_status plant_check_in(uint64_t trial, const double *values, mat ranges, size_t sample,
                           const char *what, const char *key, eilc_error *error)
{
    for (size_t i = 0; i < ranges.rows; i++) {
        if (fabs(values[i]) <= ranges.v[i]) {
            continue;
        }
        if (!isfinite(values[i])) {
            return FAIL(error, EILC_OUT_OF_RANGE,
                        "trial %" PRIu64 ", sample %zu: %s%zu is %g, which is out of any range; "
                        "check where it comes from",
                        trial, sample, what, i + 1, values[i]);
        }
        return FAIL(error, EILC_OUT_OF_RANGE,
                    "trial %" PRIu64 ", sample %zu: %s%zu is %g, out of its range of ±%g; if the "
                    "machine is behaving as it should, raise machine.ranges.%s",
                    trial, sample, what, i + 1, values[i], ranges.v[i], key);
    }
    return EILC_OK;
}
