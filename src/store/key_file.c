#include "store/key_file.h"

#include "signals/number.h"
#include "store/shape_fields.h"

#include <math.h>
#include <string.h>

static void walk_text(cursor *c, const char **text)
{
    size_t length = cursor_number(c, c->in != NULL ? 0 : strlen(*text), c->size);
    if (c->in != NULL) {
        *text = arena_alloc(c->memory, length + 1, 1);
    }
    cursor_bytes(c, (char *)*text, length);
    c->failed |= strlen(*text) != length;
}

static void walk_codec(cursor *c, codec *k)
{
    cursor_matrix(c, &k->input_unit);
    cursor_matrix(c, &k->output_unit);
    cursor_double(c, &k->boost);
    k->limbs = (unsigned)cursor_number(c, k->limbs, UINT16_MAX);
    k->limb_bits = (unsigned)cursor_number(c, k->limb_bits, UINT16_MAX);
    cursor_double(c, &k->spare_limit);
    cursor_double(c, &k->output_limit);
}

static void walk_checksum(cursor *c, checksum *check)
{
    cursor_matrix(c, &check->probes);
    cursor_matrix(c, &check->images);
    cursor_double(c, &check->limit);
}

static void walk_convolution(cursor *c, void *object)
{
    convolution_plan *k = &((plan *)object)->convolution;
    for (size_t i = 0; i < END_GAINS; i++) {
        walk_codec(c, &k->ends[i]);
    }
    cursor_matrix(c, &k->shapes);
    cursor_matrix(c, &k->projection.A);
    cursor_matrix(c, &k->projection.B);
    cursor_matrix(c, &k->projection.C);
    cursor_matrix(c, &k->projection.gains);
    cursor_size(c, &k->window);
}

static void walk_check(cursor *c, void *object)
{
    walk_checksum(c, &((plan *)object)->update_check);
}

static void walk_machine(cursor *c, void *object)
{
    plan *p = object;
    cursor_flag(c, &p->guard.on);
    cursor_flag(c, &p->guard.holds);
    cursor_double(c, &p->guard.rise);
    cursor_flag(c, &p->repeat);
    cursor_matrix(c, &p->feedback_offset);
}

static void walk_need(cursor *c, void *object)
{
    guard_plan *guard = &((plan *)object)->guard;
    cursor_matrix(c, &guard->need);
    cursor_matrix(c, &guard->centre);
}

static void walk_coefficients(cursor *c, void *object)
{
    cursor_matrix(c, &((plan *)object)->coefficients);
}

static void walk_step(cursor *c, void *object)
{
    step_plan *step = &((plan *)object)->stepping;
    cursor_size(c, &step->late_replies);
    walk_checksum(c, &step->check);
    step->seed_bytes =
        cursor_number(c, step->seed_bytes, (size_t)SPLIT_MAX_ROWS * SPLIT_SEED_BYTES);
    if (c->in != NULL) {
        step->seeds = arena_alloc(c->memory, step->seed_bytes, 1);
    }
    if (step->seed_bytes > 0) {
        cursor_bytes(c, step->seeds, step->seed_bytes);
    }
}

static void walk_plan(cursor *c, plan *p)
{
    cursor_shape(c, &p->shape);
    cursor_double(c, &p->sample_time);
    cursor_matrix(c, &p->reference);
    cursor_matrix(c, &p->basis);
    cursor_matrix(c, &p->offset);
    cursor_double(c, &p->null_offset);
    cursor_double(c, &p->forgetting);
    cursor_double(c, &p->lowpass);
    cursor_matrix(c, &p->output_range);
    cursor_matrix(c, &p->error_range);
    cursor_matrix(c, &p->input_range);
    cursor_matrix(c, &p->state_range);
    cursor_matrix(c, &p->z0);
    walk_codec(c, &p->learning);
    walk_codec(c, &p->step);
    p->fed_back = (unsigned)cursor_number(c, p->fed_back, UINT16_MAX);
    cursor_matrix(c, &p->lower);
    cursor_matrix(c, &p->upper);
    cursor_matrix(c, &p->safe_input);
    cursor_double(c, &p->deadline);
    walk_text(c, &p->certificate);
    static const section sections[] = {{1, walk_convolution}, {2, walk_check},
                                       {3, walk_machine},     {4, walk_coefficients},
                                       {5, walk_step},        {SECTION_OPTIONAL, walk_need}};
    if (p->shape.version > 1) {
        cursor_sections(c, sections, sizeof sections / sizeof sections[0], p);
    }
}

eilc_status key_file_encode(const plan *p, const secret_key *key, const credential *c, envelope *e,
                            eilc_error *error)
{
    plan copy = *p;
    cursor body = {0};
    walk_plan(&body, &copy);
    TRY(envelope_create(PSK_BYTES + body.at + SECRET_BYTES, e, &body, error));
    cursor_bytes(&body, (void *)c->psk, PSK_BYTES);
    walk_plan(&body, &copy);
    secret_write(key, body.out + body.at);
    return envelope_seal(e, FILE_KEY, p->shape.version, c, error);
}

typedef struct {
    cursor *body;
    uint32_t version;
    key_file *file;
} reading;

/* A key without the need's section has it in the words of its certificate: the peak input on the
 * model, and on any simulated machine, for all inputs together. */
static void recover_need(arena *a, plan *p)
{
    static const char WORDS[] = "with a peak input of ";
    double need = 0;
    for (const char *at = strstr(p->certificate, WORDS); at != NULL; at = strstr(at, WORDS)) {
        at += strlen(WORDS);
        double peak = 0;
        need = number_parse((span){at, strcspn(at, "\n")}, '.', &peak) ? fmax(need, peak) : need;
    }
    p->guard.need = mat_scaled(a, p->input_range, fmin(need / mat_max_abs(p->input_range), 1));
    p->guard.centre = mat_scaled(a, p->input_range, 0);
    if (p->input_range.cols == 1 && p->input_range.rows <= MAX_CHANNELS) {
        plan_settle_need(p);
    }
}

static void read_plan(arena *a, void *context)
{
    const reading *r = context;
    r->file->plan = arena_alloc(a, 1, sizeof(plan));
    r->file->plan->shape.version = r->version;
    r->body->memory = a;
    walk_plan(r->body, r->file->plan);
    if (!r->body->failed && r->file->plan->guard.need.rows == 0) {
        recover_need(a, r->file->plan);
    }
}

static eilc_status read_body(cursor *body, uint32_t version, key_file *k, eilc_error *error)
{
    k->memory = arena_create();
    reading r = {body, version, k};
    cursor_bytes(body, k->credential.psk, PSK_BYTES);
    TRY(arena_try_in_c_locale(k->memory, read_plan, &r, error));
    if (body->failed || body->size - body->at != SECRET_BYTES || !plan_valid(k->plan)) {
        return EILC_INVALID;
    }
    return secret_read(k->plan->shape.parameters, body->in + body->at, &k->key, error);
}

eilc_status key_file_decode(const envelope *e, const char *path, key_file *k, eilc_error *error)
{
    *k = (key_file){0};
    cursor body;
    TRY(envelope_open(e, path, FILE_KEY, &k->credential, &body, error));
    eilc_status status = read_body(&body, envelope_version(e), k, error);
    if (status != EILC_OK) {
        key_file_clear(k);
    }
    return status == EILC_INVALID ? envelope_malformed(path, FILE_KEY, &body, error) : status;
}

eilc_status key_file_load(const char *path, key_file *k, eilc_error *error)
{
    const char *name = NULL;
    TRY(eilc_backend(&name, error)); /* or a bad EILC_BACKEND would be blamed on the file */
    envelope e;
    TRY(envelope_load(path, FILE_KEY, &e, error));
    eilc_status status = key_file_decode(&e, path, k, error);
    envelope_clear(&e);
    return status;
}

void key_file_clear(key_file *k)
{
    secret_free(k->key);
    arena_free(k->memory);
    credential_wipe(&k->credential);
    *k = (key_file){0};
}
