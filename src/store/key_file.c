#include "store/key_file.h"

#include <string.h>

/* The walks below need their arena only when they read. */

static void walk_matrix(cursor *c, arena *a, mat *m)
{
    m->rows = cursor_number(c, m->rows, INT32_MAX);
    m->cols = cursor_number(c, m->cols, INT32_MAX);
    if (c->in != NULL) {
        if (!cursor_holds(c, m->rows, m->cols * sizeof(double))) {
            m->rows = m->cols = 0;
        }
        m->v = arena_alloc(a, m->rows * m->cols, sizeof(double));
    }
    for (size_t i = 0; i < m->rows * m->cols; i++) {
        cursor_double(c, &m->v[i]);
    }
}

static void walk_text(cursor *c, arena *a, const char **text)
{
    size_t length = cursor_number(c, c->in != NULL ? 0 : strlen(*text), c->size);
    if (c->in != NULL) {
        *text = arena_alloc(a, length + 1, 1);
    }
    cursor_bytes(c, (char *)*text, length);
    c->failed |= strlen(*text) != length;
}

static void walk_codec(cursor *c, arena *a, codec *k)
{
    walk_matrix(c, a, &k->input_unit);
    walk_matrix(c, a, &k->output_unit);
    cursor_double(c, &k->boost);
    k->limbs = (unsigned)cursor_number(c, k->limbs, UINT16_MAX);
    k->limb_bits = (unsigned)cursor_number(c, k->limb_bits, UINT16_MAX);
    cursor_double(c, &k->spare_limit);
    cursor_double(c, &k->output_limit);
}

static void walk_plan(cursor *c, arena *a, plan *p)
{
    cursor_shape(c, &p->shape);
    cursor_double(c, &p->sample_time);
    walk_matrix(c, a, &p->reference);
    walk_matrix(c, a, &p->basis);
    walk_matrix(c, a, &p->offset);
    cursor_double(c, &p->null_offset);
    cursor_double(c, &p->forgetting);
    cursor_double(c, &p->lowpass);
    walk_matrix(c, a, &p->output_range);
    walk_matrix(c, a, &p->error_range);
    walk_matrix(c, a, &p->input_range);
    walk_matrix(c, a, &p->state_range);
    walk_matrix(c, a, &p->z0);
    walk_codec(c, a, &p->learning);
    walk_codec(c, a, &p->step);
    p->fed_back = (unsigned)cursor_number(c, p->fed_back, UINT16_MAX);
    walk_matrix(c, a, &p->lower);
    walk_matrix(c, a, &p->upper);
    walk_matrix(c, a, &p->safe_input);
    cursor_double(c, &p->deadline);
    walk_text(c, a, &p->certificate);
}

eilc_status key_file_encode(const plan *p, const secret_key *key, const credential *c, envelope *e,
                            eilc_error *error)
{
    plan copy = *p;
    cursor body = {0};
    walk_plan(&body, NULL, &copy);
    TRY(envelope_create(PSK_BYTES + body.at + SECRET_BYTES, e, &body, error));
    cursor_bytes(&body, (void *)c->psk, PSK_BYTES);
    walk_plan(&body, NULL, &copy);
    secret_write(key, body.out + body.at);
    return envelope_seal(e, FILE_KEY, FILE_VERSION, c, error);
}

typedef struct {
    cursor body;
    key_file *file;
} reading;

static void read_plan(arena *a, void *context)
{
    reading *r = context;
    r->file->plan = arena_alloc(a, 1, sizeof(plan));
    walk_plan(&r->body, a, r->file->plan);
}

static eilc_status read_body(cursor body, key_file *k, eilc_error *error)
{
    k->memory = arena_create();
    reading r = {body, k};
    cursor_bytes(&r.body, k->credential.psk, PSK_BYTES);
    TRY(arena_try(k->memory, read_plan, &r, error));
    if (r.body.failed || r.body.size - r.body.at != SECRET_BYTES || !plan_valid(k->plan)) {
        return EILC_INVALID;
    }
    return secret_read(k->plan->shape.parameters, r.body.in + r.body.at, &k->key, error);
}

eilc_status key_file_decode(const envelope *e, const char *path, key_file *k, eilc_error *error)
{
    *k = (key_file){0};
    cursor body;
    TRY(envelope_open(e, path, FILE_KEY, &k->credential, &body, error));
    eilc_status status = read_body(body, k, error);
    if (status != EILC_OK) {
        key_file_clear(k);
    }
    return status == EILC_INVALID ? envelope_malformed(path, FILE_KEY, error) : status;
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
