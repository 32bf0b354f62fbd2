/* The order of messages: which may come when, and what each is answered with. */
#include "cloud/cloud.h"

#include "cloud/learning.h"
#include "os/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static void allocate(arena *a, void *context)
{
    cloud *c = context;
    c->state = arena_copy(a, c->job->first_state, message_bytes(c->shape, MESSAGE_STATE), 1);
    c->output = arena_alloc(a, message_bytes(c->shape, MESSAGE_OUTPUT), 1);
    learning_allocate(a, c);
    if (c->shape->feedback == FEEDBACK_REFRESH && !c->shape->split_step) {
        refresh_allocate(a, c);
    } else if (c->shape->feedback == FEEDBACK_INTEGER) {
        integer_allocate(a, c);
    }
}

static eilc_status prepare(cloud *c, bool threads, eilc_error *error)
{
    const shape *s = c->shape;
    c->memory = arena_create();

    TRY(evaluator_create(s->parameters, &c->evaluator, error));
    TRY(arena_try(c->memory, allocate, c, error));
    if (s->split_step) {
        TRY(split_table_of_gain(c->job->gains[GAIN_STEP], &c->table, error));
        TRY(cloud_precompute_open(c->job, &c->precompute, error));
    }
    return learning_open(c, threads, error);
}

eilc_status cloud_create(const job *j, bool threads, cloud **out, eilc_error *error)
{
    *out = NULL;
    cloud *c = malloc(sizeof *c);
    if (c == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *c = (cloud){
        .job = j, .shape = &j->shape, .fresh = fresh_bytes(j->shape.parameters), .trial = 1};
    const eilc_status status = prepare(c, threads, error);
    if (status != EILC_OK) {
        cloud_free(c);
        return status;
    }
    *out = c;
    return EILC_OK;
}

void cloud_free(cloud *c)
{
    if (c != NULL) {
        learning_close(c);
        split_table_free(c->table);
        if (c->precompute != NULL) {
            c->precompute->close(c->precompute);
        }
        evaluator_free(c->evaluator);
        arena_free(c->memory);
        free(c);
    }
}

eilc_status cloud_restore(cloud *c, const uint8_t *state, size_t size, eilc_error *error)
{
    message_header header;
    if (!message_read_header(c->shape, state, size, &header) || header.type != MESSAGE_STATE ||
        header.trial == 0) {
        return FAIL(error, EILC_INVALID,
                    "the stored state does not fit this job; restore the store from a backup");
    }
    memmove(c->state, state, size);
    c->trial = header.trial;
    c->next_sample = 0;
    return EILC_OK;
}

static eilc_status step(cloud *c, size_t sample, size_t expected, const uint8_t *body,
                        eilc_error *error)
{
    if (sample != 0 && (sample != expected || sample >= c->shape->samples)) {
        return FAIL(error, EILC_OUT_OF_TURN, "sample %zu is out of turn; start the trial again",
                    sample);
    }
    uint8_t *reply = c->output + MESSAGE_HEADER_BYTES;
    TRY(c->shape->feedback == FEEDBACK_REFRESH ? refresh_evaluate(c, body, reply, error)
                                               : integer_evaluate(c, sample, body, reply, error));
    message_write_header(c->shape, c->output,
                         (message_header){MESSAGE_OUTPUT, (uint32_t)sample, c->trial});
    c->next_sample = sample + 1;
    return EILC_OK;
}

static eilc_status learn(cloud *c, size_t samples_seen, const uint8_t *body, eilc_error *error)
{
    const feedback_mode mode = c->shape->feedback;
    const bool needs_steps =
        mode == FEEDBACK_INTEGER || (mode == FEEDBACK_REFRESH && c->shape->version == 1);
    if (needs_steps && samples_seen != c->shape->samples) {
        return FAIL(error, EILC_OUT_OF_TURN,
                    "the trial ended after %zu of its %zu samples; start it again", samples_seen,
                    c->shape->samples);
    }
    const double started = clock_seconds();
    const eilc_status status = learning_update(c, body, error);
    c->learning_seconds += clock_seconds() - started;
    return status;
}

eilc_status cloud_handle(cloud *c, const uint8_t *request, size_t size, const uint8_t **reply,
                         size_t *reply_size, eilc_error *error)
{
    message_header header;
    const bool known = message_read_header(c->shape, request, size, &header);
    if (known && header.type == MESSAGE_AHEAD) {
        return c->precompute->exchange(c->precompute, request, size, 0, reply, reply_size, error);
    }
    const size_t expected = c->next_sample;
    c->next_sample = 0; /* only a good STEP keeps the trial going */
    if (!known || (header.type != MESSAGE_FETCH && header.type != MESSAGE_STEP &&
                   header.type != MESSAGE_LEARN && header.type != MESSAGE_RESTATE)) {
        return FAIL(error, EILC_INVALID,
                    "a message of %zu bytes is no request of this job; use the key that was set "
                    "up with it",
                    size);
    }
    if (header.type != MESSAGE_FETCH && header.trial != c->trial) {
        return FAIL(error, EILC_OUT_OF_TURN,
                    "trial %" PRIu64 " is out of turn, since the next is %" PRIu64
                    "; fetch the state again",
                    header.trial, c->trial);
    }
    const uint8_t *body = request + MESSAGE_HEADER_BYTES;
    if (header.type == MESSAGE_STEP) {
        TRY(step(c, header.sample, expected, body, error));
        *reply = c->output;
        *reply_size = message_bytes(c->shape, MESSAGE_OUTPUT);
        return EILC_OK;
    }
    if (header.type == MESSAGE_LEARN) {
        TRY(learn(c, expected, body, error));
    } else if (header.type == MESSAGE_RESTATE) {
        learning_restate(c, body);
    }
    *reply = c->state;
    *reply_size = message_bytes(c->shape, MESSAGE_STATE);
    return EILC_OK;
}

const uint8_t *cloud_record(const cloud *c)
{
    return c->record;
}

double cloud_learning_seconds(const cloud *c)
{
    return c->learning_seconds;
}

uint64_t cloud_products(const cloud *c)
{
    return c->learning.products;
}
