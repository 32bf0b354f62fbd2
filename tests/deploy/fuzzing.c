#include "deploy/fuzzing.h"

#include "base/bytes.h"
#include "setup/provision.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void fuzz_require(bool holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "not true: %s\n", condition);
        abort();
    }
}

size_t script_take(script *s, size_t bytes)
{
    size_t value = 0;
    for (size_t i = 0; i < bytes && s->left > 0; i++, s->left--) {
        value |= (size_t)*s->bytes++ << (8 * i);
    }
    return value;
}

void script_edit(script *s, uint8_t *bytes, size_t size, size_t edits)
{
    for (size_t i = 0; i < edits && s->left > 0 && size >= 8; i++) {
        size_t how = script_take(s, 1);
        size_t field = script_take(s, how & 4 ? 3 : 1); /* the structure is mostly at the start */
        uint8_t *at = bytes + field % (size / 8) * 8;
        switch (how % 4) {
        case 0:
            at[how >> 5] ^= (uint8_t)script_take(s, 1);
            break;
        case 1:
            store_u64(at, load_u64(at) + (how >> 3) - 16);
            break;
        case 2:
            store_u64(at, script_take(s, 2));
            break;
        default:
            store_u64(at, script_take(s, 8));
        }
    }
}

envelope resized_copy(const uint8_t *bytes, size_t original_size, size_t size)
{
    envelope copy = {calloc(size > 0 ? size : 1, 1), size};
    REQUIRE(copy.bytes != NULL);
    memcpy(copy.bytes, bytes, size < original_size ? size : original_size);
    return copy;
}

static const char problem_text[] = "sample_time: 0.1\n"
                                   "plant: {A: 0.5, B: 1, C: 1}\n"
                                   "controller: {F: 0.5, G: -0.1, W: 0.1, H: 1, J: 0.2}\n"
                                   "reference: [0, 0.5, 1]\n"
                                   "learning: {trials: 3}\n"
                                   "machine: {limits: [-5, 5]}\n";

enum { MADE_KINDS = 8, RELEASED_KINDS = 5 };
static const char *const settings[MADE_KINDS][5] = {
    {"encryption.feedback=refresh"},
    {"encryption.feedback=integer"},
    {"encryption.feedback=local"},
    {"encryption.feedback=local", "encryption.scales={r: 1e-3, s: 1e-3, L: 1e-2}"},
    {"encryption.feedback=local", "encryption.packing=convolution", "learning.law=norm-optimal"},
    {"encryption.packing=convolution", "machine.late_replies=1", "learning.lowpass=2"},
    {"encryption.feedback=local", "encryption.packing=convolution", "controller={D: [[-0.1], [0]]}",
     "plant={A: 0.5, B: [[1, 0.5]], C: 1}"},
    {"encryption.feedback=local", "machine.without_cloud=repeat",
     "learning.basis={motion: [velocity]}"},
};
static const char *const released[RELEASED_KINDS] = {"refresh", "integer", "local", "fixed_scales",
                                                     "splines"};

static void load_specimen(const char *name, specimen *out)
{
    char key[512];
    char path[512];
    snprintf(key, sizeof key, "%s/tests/release/version1/%s/plant.key", SOURCE_DIR, name);
    snprintf(path, sizeof path, "%s/tests/release/version1/%s/cloud.job", SOURCE_DIR, name);
    eilc_error error;
    fuzz_require(envelope_load(key, FILE_KEY, &out->key_bytes, &error) == EILC_OK &&
                     envelope_load(path, FILE_JOB, &out->job_bytes, &error) == EILC_OK &&
                     job_file_load(path, &out->job, &out->credential, &error) == EILC_OK,
                 error.message);
}

static void make_specimen(const char *const *overrides, specimen *out)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    provisions parts = {0};
    eilc_error error;
    bool made =
        eilc_problem_parse(problem_text, "specimen", overrides, &problem, &error) == EILC_OK &&
        eilc_design_create(problem, &design, &error) == EILC_OK &&
        provision(design, &parts, &error) == EILC_OK &&
        credential_generate(&out->credential, &error) == EILC_OK &&
        key_file_encode(&parts.plan, parts.key, &out->credential, &out->key_bytes, &error) ==
            EILC_OK &&
        job_file_encode(&parts.job, &out->credential, &out->job_bytes, &error) == EILC_OK;
    fuzz_require(made, error.message);
    out->job = parts.job;
    parts.job = (job){0};
    provisions_clear(&parts);
    eilc_design_free(design);
    eilc_problem_free(problem);
}

const specimen *specimen_pick(script *s)
{
    static specimen specimens[MADE_KINDS + RELEASED_KINDS];
    size_t kind = script_take(s, 1) % (MADE_KINDS + RELEASED_KINDS);
    if (specimens[kind].key_bytes.bytes == NULL && kind < MADE_KINDS) {
        make_specimen(settings[kind], &specimens[kind]);
    } else if (specimens[kind].key_bytes.bytes == NULL) {
        load_specimen(released[kind - MADE_KINDS], &specimens[kind]);
    }
    return &specimens[kind];
}

envelope edited_file(script *s, const envelope *original, file_kind kind, const credential *c)
{
    size_t how = script_take(s, 1);
    size_t size = how & 1 ? script_take(s, 3) % (original->size + 64) : original->size;
    envelope e = resized_copy(original->bytes, original->size, size);
    script_edit(s, e.bytes, e.size, SIZE_MAX);
    if (!(how & 2) && size >= ENVELOPE_HEADER_BYTES + ENVELOPE_DIGEST_BYTES) {
        REQUIRE(envelope_seal(&e, kind, load_u32(e.bytes + 8), c, NULL) == EILC_OK);
    }
    return e;
}

void exercise_plant(key_file *k, channel *line, size_t trials, eilc_plant **plant)
{
    const plan *p = k->plan;
    REQUIRE(client_create((client_parts){p, k->memory, k->key, line, NULL}, plant, NULL) ==
            EILC_OK);
    const double y[MAX_CHANNELS] = {0.25};
    double u[MAX_CHANNELS];
    eilc_error error;
    for (size_t trial = 0; trial < trials; trial++) {
        eilc_status status = eilc_plant_begin(*plant, NULL, &error);
        for (size_t sample = 0; sample < p->shape.samples; sample++) {
            bool failed = status != EILC_OK;
            status = eilc_plant_step(*plant, y, u, &error);
            REQUIRE(!failed || status != EILC_OK);
            for (size_t i = 0; i < p->shape.inputs; i++) {
                REQUIRE(isfinite(u[i]) && u[i] >= p->lower.v[i] && u[i] <= p->upper.v[i]);
            }
        }
        eilc_status ended = eilc_plant_end(*plant, NULL, &error);
        REQUIRE(status == EILC_OK || ended != EILC_OK);
    }
    const double *table = NULL;
    if (eilc_plant_learn(*plant, p->reference.v, NULL, NULL, &error) == EILC_OK &&
        eilc_plant_feedforward(*plant, &table, &error) == EILC_OK) {
        for (size_t i = 0; i < p->shape.samples * p->shape.inputs; i++) {
            REQUIRE(isfinite(table[i]));
        }
    }
    REQUIRE(eilc_plant_summary(*plant)->trials <= trials + 1);
}
