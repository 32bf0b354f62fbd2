#include "step/tap.h"

#include "cloud/cloud.h"
#include "cloud/precompute.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The job is lent to it, and so outlasts a plant. */
typedef struct {
    channel channel;
    cloud *cloud;
} honest_line;

static eilc_status handle(channel *self, const uint8_t *request, size_t size, double timeout,
                          const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    (void)timeout;
    return cloud_handle(((honest_line *)self)->cloud, request, size, reply, reply_size, error);
}

static eilc_status resume(channel *self, double timeout, const uint8_t **reply, size_t *reply_size,
                          eilc_error *error)
{
    tapped_line *line = (tapped_line *)self;
    const bool late = timeout > 0 && line->owner->stalls > 0;
    self->owes = late && self->lenient;
    if (late) {
        line->owner->stalls--;
        return FAIL(error, EILC_DISCONNECTED, "the reply was late");
    }
    *reply = line->reply;
    *reply_size = line->size;
    return EILC_OK;
}

static eilc_status exchange(channel *self, const uint8_t *request, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    tapped_line *line = (tapped_line *)self;
    tap *t = line->owner;
    message_header asked;
    if (!message_read_header(&t->made.job.shape, request, size, &asked) ||
        (self->owes && asked.type == MESSAGE_STEP)) {
        abort();
    }
    if (line == &t->line && asked.type == MESSAGE_AHEAD) {
        t->ahead_on_main++;
    }
    TRY(line->honest->exchange(line->honest, request, size, 0, reply, &line->size, error));
    free(line->reply);
    line->reply = malloc(line->size);
    if (line->reply == NULL) {
        abort();
    }
    memcpy(line->reply, *reply, line->size);
    if (t->meddle != NULL && t->meddle(t, asked, request, line->reply) != EILC_OK) {
        return FAIL(error, EILC_DISCONNECTED, "the reply was lost");
    }
    return resume(self, timeout, reply, reply_size, error);
}

static void keep_open(channel *self)
{
    (void)self;
}

static eilc_status open_precompute(channel *self, channel **side, eilc_error *error)
{
    tap *t = ((tapped_line *)self)->owner;
    t->side = (tapped_line){.channel = {.exchange = exchange}, .owner = t};
    *side = &t->side.channel;
    t->side.channel.close = keep_open;
    return cloud_precompute_open(&t->made.job, &t->side.honest, error);
}

tap *tap_create(const char *const *settings)
{
    const char *all[8] = {"machine.safe_input=-0.25", "machine.deadline=60"};
    for (size_t i = 0; settings[i] != NULL; i++) {
        all[2 + i] = settings[i];
    }
    tap *t = calloc(1, sizeof *t);
    honest_line *honest = calloc(1, sizeof *honest);
    if (t == NULL || honest == NULL) {
        abort();
    }
    honest->channel.exchange = handle;
    t->line = (tapped_line){.honest = &honest->channel, .owner = t};
    if (eilc_problem_load(SOURCE_DIR "/tests/cases/paper.json", all, &t->problem, &t->error) !=
            EILC_OK ||
        eilc_design_create(t->problem, &t->design, &t->error) != EILC_OK ||
        provision(t->design, &t->made, &t->error) != EILC_OK) {
        fail_msg("%s", t->error.message);
    }
    return t;
}

static void free_plant(tap *t)
{
    eilc_plant_free(t->plant);
    if (t->side.honest != NULL) {
        t->side.honest->close(t->side.honest);
    }
    free(t->side.reply);
    t->side = (tapped_line){0};
}

void tap_start(tap *t, bool threaded)
{
    free_plant(t);
    honest_line *honest = (honest_line *)t->line.honest;
    if (honest->cloud == NULL) {
        assert_int_equal(cloud_create(&t->made.job, false, &honest->cloud, NULL), EILC_OK);
    }
    t->line.channel = (channel){.exchange = exchange,
                                .close = keep_open,
                                .remote = true,
                                .learning_seconds = NAN,
                                .resume = resume,
                                .open_precompute = threaded ? open_precompute : NULL};
    secret_key *key = NULL;
    secret_write(t->made.key, t->key);
    assert_int_equal(secret_read(t->made.job.shape.parameters, t->key, &key, NULL), EILC_OK);
    assert_int_equal(
        client_create((client_parts){&t->made.plan, NULL, key, &t->line.channel, t->store},
                      &t->plant, NULL),
        EILC_OK);
    client_prepare(t->plant, 0);
}

void tap_free(tap *t)
{
    free_plant(t);
    cloud_free(((honest_line *)t->line.honest)->cloud);
    free(t->line.honest);
    free(t->line.reply);
    provisions_clear(&t->made);
    eilc_design_free(t->design);
    eilc_problem_free(t->problem);
    free(t);
}

void tap_begin(tap *t)
{
    assert_int_equal(eilc_plant_begin(t->plant, NULL, &t->error), EILC_OK);
}

double tap_output(const tap *t, size_t k)
{
    return t->made.plan.reference.v[k] + 0.01 * cos((double)k);
}

eilc_status tap_step(tap *t, size_t k, double *u)
{
    const double y = tap_output(t, k);
    return eilc_plant_step(t->plant, &y, u, &t->error);
}

void tap_steps(tap *t, size_t first, size_t end)
{
    double u[2];
    for (size_t k = first; k < end; k++) {
        if (tap_step(t, k, u) != EILC_OK) {
            fail_msg("%s", t->error.message);
        }
    }
}

void tap_trial(tap *t)
{
    tap_begin(t);
    tap_steps(t, 0, t->made.plan.shape.samples);
    assert_int_equal(eilc_plant_end(t->plant, NULL, &t->error), EILC_OK);
}

/* A filter of 70 taps on r − y. */
const char *tap_large_controller(void)
{
    enum { TAPS = 70 };
    static char text[4096];
    char num[1024] = "0.02";
    char den[1024] = "1";
    for (size_t i = 1; i < TAPS; i++) {
        snprintf(num + strlen(num), sizeof num - strlen(num), ",%.4f",
                 0.003 * cos((double)(i * i)));
        snprintf(den + strlen(den), sizeof den - strlen(den), ",0");
    }
    snprintf(text, sizeof text, "controller={num: [[[%s]], [[0.01]]], den: [[[%s]], [[1]]]}", num,
             den);
    return text;
}
