/* Opening and freeing a client. Its kinds of step and of learning are chosen here. */
#include "client/handle.h"

#include "os/clock.h"

#include <math.h>
#include <openssl/crypto.h>
#include <stdlib.h>

static stepper *choose_steps(arena *a, const plan *p, cipher *c, channel *cloud,
                             checkpoint_store *store)
{
    if (p->shape.feedback == FEEDBACK_LOCAL) {
        return local_stepper(a);
    }
    if (p->shape.feedback == FEEDBACK_INTEGER) {
        return integer_stepper(a, p, c, cloud);
    }
    return p->shape.split_step ? split_stepper(a, p, c, cloud, store)
                               : whole_stepper(a, p, c, cloud);
}

static void assemble(arena *a, void *context)
{
    eilc_plant *plant = context;
    const plan *p = &plant->plan;
    const client_parts *parts = &plant->parts;
    plant->trial = trial_create(a, p);
    plant->summary.coefficients = mat_zeros(a, p->coefficients.rows, 1).v;
    plant->steps = choose_steps(a, p, &plant->cipher, parts->cloud, parts->store);
    cloud_sync *sync = sync_create(a, p, &plant->cipher, parts->cloud, parts->store, plant->steps);
    plant->learning =
        (plant->task.repeats ? background_create : foreground_create)(a, sync, &plant->summary);
}

static void describe(eilc_plant *plant)
{
    const plan *p = &plant->plan;
    const shape *s = &p->shape;
    plant->task = (eilc_task){.samples = s->samples,
                              .inputs = s->inputs,
                              .outputs = s->outputs,
                              .sample_time = p->sample_time,
                              .local = s->feedback == FEEDBACK_LOCAL,
                              .reference = p->reference.v,
                              .certificate = p->certificate,
                              .deadline = p->deadline,
                              .repeats = p->repeat && plant->parts.store != NULL};
    plant->summary.shown =
        (eilc_summary){.rms_error = NAN,
                       .deviation = NAN,
                       .update_products = tiling_count(&s->gains[GAIN_LEARNING])};
    plant->summary.timings.started = clock_seconds();
    for (size_t i = 0; i < s->inputs; i++) {
        plant->last_input[i] = feedforward_clip(p, i, 0);
    }
}

static eilc_status open_client(eilc_plant *plant, eilc_error *error)
{
    describe(plant);
    TRY(eilc_backend(&plant->summary.shown.backend, error));
    plant->cipher.key = plant->parts.key;
    plant->cipher.shape = &plant->plan.shape;
    TRY(box_key_derive(plant->cipher.key, &plant->cipher.box, error));
    plant->memory = arena_create();
    TRY(arena_try(plant->memory, assemble, plant, error));

    cloud_sync *sync = NULL;
    TRY(plant->learning->kind->lend(plant->learning, &sync, error));
    TRY(trust_load(&sync->trust, error));
    const bool can_repeat = plant->task.repeats && sync->trust.checkpoint.trial != 0;
    return can_repeat ? EILC_OK : sync_check_key(sync, error);
}

static void free_parts(const client_parts *parts)
{
    if (parts->store != NULL) {
        parts->store->close(parts->store);
    }
    parts->cloud->close(parts->cloud);
    secret_free(parts->key);
    arena_free(parts->plan_memory);
}

eilc_status client_create(client_parts parts, eilc_plant **out, eilc_error *error)
{
    *out = NULL;
    eilc_plant *plant = calloc(1, sizeof *plant);
    if (plant == NULL) {
        free_parts(&parts);
        return OUT_OF_MEMORY(error);
    }
    plant->plan = *parts.plan;
    plant->parts = parts;
    plant->parts.plan = &plant->plan;
    const eilc_status status = open_client(plant, error);
    if (status != EILC_OK) {
        eilc_plant_free(plant);
        return status;
    }
    *out = plant;
    return EILC_OK;
}

void client_prepare(eilc_plant *plant, double started)
{
    plant->steps->kind->prepare(plant->steps);
    plant->learning->kind->prepare(plant->learning);
    plant->summary.timings.started = started;
    plant->summary.timings.setup = clock_seconds() - started;
}

void eilc_plant_free(eilc_plant *plant)
{
    if (plant == NULL) {
        return;
    }
    if (plant->learning != NULL) { /* a stepper holds nothing until then */
        plant->learning->kind->close(plant->learning);
        plant->steps->kind->close(plant->steps);
    }
    free_parts(&plant->parts);
    box_key_free(plant->cipher.box);
    arena_free(plant->memory);
    OPENSSL_cleanse(plant, sizeof *plant);
    free(plant);
}
