#include "setup/provision.h"

#include "certificate/gain_kind.h"
#include "client/update/state.h"
#include "crypto/split.h"
#include "model/columns.h"
#include "os/memory.h"
#include "scaling/check_limits.h"
#include "scaling/feedback_scales.h"
#include "setup/design.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const eilc_design *design;
    secret_key *key;
    job *job;
    provisions *out;
} order;

static void require(arena *a, eilc_status status, const eilc_error *error)
{
    if (status != EILC_OK) {
        arena_raise(a, status, "%s", error->message);
    }
}

static uint8_t *job_part(arena *a, size_t bytes)
{
    uint8_t *part = calloc(bytes, 1);
    eilc_error error;
    require(a, part == NULL ? OUT_OF_MEMORY(&error) : EILC_OK, &error);
    return part;
}

static int64_t *integers(arena *a, mat whole)
{
    int64_t *values = arena_alloc(a, whole.rows * whole.cols, sizeof *values);
    for (size_t i = 0; i < whole.rows * whole.cols; i++) {
        values[i] = (int64_t)whole.v[i];
    }
    return values;
}

static void encrypt_gains(arena *a, const order *o)
{
    const shape *s = &o->job->shape;
    const arena_mark mark = arena_save(a);
    eilc_error error;
    for (gain_role role = 0; role < GAIN_COUNT; role++) {
        if (shape_has_gain(s, role)) {
            const int64_t *entries = integers(a, o->design->entries[role]);
            require(
                a,
                secret_encrypt_gain(o->key, &s->gains[role], entries, &o->job->gains[role], &error),
                &error);
            arena_release(a, mark, NULL);
        }
    }
}

static void encrypt_constants(arena *a, const order *o, cipher *c)
{
    const plan *p = &o->design->plan;
    const shape *s = &p->shape;
    const size_t count = s->samples * s->outputs;
    eilc_error error;
    require(a, secret_make_unpack_key(o->key, shape_state_slots(s), &o->job->unpack, &error),
            &error);
    o->job->constants = job_part(a, job_constants_bytes(s));
    require(a,
            secret_encrypt(o->key, integers(a, o->design->first_state), s->states,
                           s->gains[GAIN_STATE].stride, o->job->constants, &error),
            &error);
    int64_t *reference = arena_alloc(a, count, sizeof *reference);
    for (size_t i = 0; i < count; i++) {
        reference[i] = codec_encode(&p->learning, i, p->reference.v[i]);
    }
    require(a,
            cipher_encrypt_values(c, reference, count, 1,
                                  o->job->constants + fresh_bytes(s->parameters), &error),
            &error);
}

static void free_evaluator(void *ev)
{
    evaluator_free(ev);
}

/* Where the cloud accumulates, it starts with the first Θ in the place of an increment. */
static void encrypt_first_sum(arena *a, const order *o, uint8_t *out)
{
    const plan *p = &o->design->plan;
    const params_id id = p->shape.parameters;
    const tiling *t = &p->shape.gains[GAIN_LEARNING];
    int64_t *values = arena_alloc(a, tiling_down(t) * t->height, sizeof *values);
    for (size_t i = 0; i < t->rows; i++) {
        values[i] = llrint(o->design->theta.v[i] / p->learning.output_unit.v[i]);
    }
    uint8_t *fresh = arena_alloc(a, fresh_bytes(id), 1);
    rlwe *expanded = arena_alloc(a, 1, sizeof *expanded);
    evaluator *ev = NULL;
    eilc_error error;
    require(a, evaluator_create(id, &ev, &error), &error);
    arena_defer(a, free_evaluator, ev);
    for (size_t i = 0; i < tiling_down(t); i++) {
        require(a,
                secret_encrypt(o->key, values + i * t->height, t->height, t->stride, fresh, &error),
                &error);
        require(a, rlwe_read_fresh(ev, fresh, expanded, &error), &error);
        rlwe_write_reply(ev, expanded, tiling_slots(t), t->stride,
                         out + i * reply_bytes(id, tiling_slots(t)));
    }
}

/* R is scaled so that the residual is in output units, and R·K so that it takes encoded errors. */
static void draw_update_check(arena *a, const eilc_design *design, checksum *check)
{
    const plan *p = &design->plan;
    const shape *s = &p->shape;
    const mat units = p->learning.output_unit;
    check->probes = check_draw_probes(a, design->check_rows, s->coordinates);
    check->images = mat_zeros(a, design->check_rows, s->samples * s->outputs);
    const arena_mark mark = arena_save(a);
    mat_scale_cols(
        (mat){design->check_rows * s->coordinates / units.rows, units.rows, check->probes.v},
        mat_reciprocals(a, units).v);
    gain_run rounded = gain_run_create(a, design->rounded);
    for (size_t i = 0; i < design->check_rows; i++) {
        gain_run_transpose(&rounded, &AT(check->probes, i, 0), &AT(check->images, i, 0));
    }
    mat_scale_cols((mat){design->check_rows * s->samples, s->outputs, check->images.v},
                   p->learning.input_unit.v);
    arena_release(a, mark, NULL);
}

/* Each result counts in its own unit, in which all have the same noise. */
static void draw_step_check(arena *a, const codec *c, mat entries, checksum *check)
{
    check->probes = check_draw_probes(a, STEP_CHECK_ROWS, c->output_unit.rows);
    check->images = mat_zeros(a, STEP_CHECK_ROWS, entries.cols);
    for (size_t k = 0; k < STEP_CHECK_ROWS; k++) {
        for (size_t row = 0; row < entries.rows; row++) {
            const double weight =
                ldexp(AT(check->probes, k, row / c->limbs), -(int)(row % c->limbs * c->limb_bits));
            for (size_t t = 0; t < entries.cols; t++) {
                AT(check->images, k, t) += weight * AT(entries, row, t);
            }
        }
    }
    mat_scale_cols(check->probes, mat_reciprocals(a, c->output_unit).v);
}

static void provide_step(arena *a, const eilc_design *design, provisions *out)
{
    const shape *s = &out->plan.shape;
    step_plan *step = &out->plan.stepping;
    if (s->feedback == FEEDBACK_REFRESH) {
        draw_step_check(a, &out->plan.step, design->entries[GAIN_STEP], &step->check);
    }
    if (s->split_step) {
        step->seed_bytes = s->gains[GAIN_STEP].rows * SPLIT_SEED_BYTES;
        step->seeds = arena_alloc(a, step->seed_bytes, 1);
        split_write_seeds(out->job.gains[GAIN_STEP], step->seeds);
    }
}

static void free_box(void *box)
{
    box_key_free(box);
}

static void encrypt_first_state(arena *a, const order *o, cipher *c)
{
    const plan *p = &o->design->plan;
    const shape *s = &p->shape;
    eilc_error error;
    require(a, box_key_derive(o->key, &c->box, &error), &error);
    arena_defer(a, free_box, c->box);
    o->job->first_state = job_part(a, message_bytes(s, MESSAGE_STATE));
    message_write_header(s, o->job->first_state, (message_header){MESSAGE_STATE, 0, 1});
    uint8_t *body = o->job->first_state + MESSAGE_HEADER_BYTES;
    sealed_state first = state_create(a, p);
    first.theta = first.aside = o->design->theta.v;
    first.journal = (journal){.updated = !s->client_accumulates, .scale = 1};
    require(a, state_format_of(p)->seal(c, p, &first, 0, body, &error), &error);
    if (!s->client_accumulates) {
        encrypt_first_sum(a, o, body + update_state_bytes(s));
    }
}

static void encrypt_all(arena *a, void *context)
{
    const order *o = context;
    const shape *s = &o->job->shape;
    const arena_mark mark = arena_save(a);
    cipher *c = arena_alloc(a, 1, sizeof *c);
    c->key = o->key;
    c->shape = s;
    encrypt_gains(a, o);
    if (s->feedback == FEEDBACK_INTEGER) {
        encrypt_constants(a, o, c);
    }
    encrypt_first_state(a, o, c);
    arena_release(a, mark, NULL);
    if (s->client_accumulates) {
        draw_update_check(a, o->design, &o->out->plan.update_check);
    }
    provide_step(a, o->design, o->out);
}

static eilc_status require_memory(const eilc_design *design, eilc_error *error)
{
    /* Besides its gains, a cloud keeps the trial's record, two states, and its inputs expanded. */
    const shape *s = &design->plan.shape;
    const size_t inputs = design->kind->input_bytes(s);
    const double needed = (double)design->certificate.gain_bytes + (double)job_constants_bytes(s) +
                          (double)message_bytes(s, MESSAGE_RECORD) +
                          2 * (double)message_bytes(s, MESSAGE_STATE) + (double)inputs;
    const gain_packing packing = design->packing;
    const double available = memory_available();
    if (needed > available) {
        return FAIL(error, EILC_REFUSED,
                    "%s: the encrypted gains and their workspace need %.3g GB of memory, but only "
                    "%.3g GB is available; use %sa shorter trial or learning.basis",
                    design->problem->name, needed / 1e9, available / 1e9,
                    packing == PACKING_BLOCK || packing == PACKING_CONVOLUTION
                        ? ""
                        : "encryption.packing: block, ");
    }
    return EILC_OK;
}

eilc_status provision(const eilc_design *design, provisions *out, eilc_error *error)
{
    *out = (provisions){0};
    if (!design->certificate.runnable) {
        return FAIL(error, EILC_REFUSED, "%s", design->certificate.reasons[0]);
    }
    TRY(require_memory(design, error));
    TRY(secret_generate(design->plan.shape.parameters, &out->key, error));
    out->plan = design->plan;
    out->job.shape = design->plan.shape;
    out->memory = arena_create();
    order o = {design, out->key, &out->job, out};
    const eilc_status status = arena_try(out->memory, encrypt_all, &o, error);
    if (status != EILC_OK) {
        provisions_clear(out);
    }
    return status;
}

void provisions_clear(provisions *p)
{
    job_clear(&p->job);
    secret_free(p->key);
    arena_free(p->memory);
    *p = (provisions){0};
}
