#include "store/job_file.h"

#include "store/shape_fields.h"

#include <stdlib.h>

static size_t gain_bytes(const shape *s, gain_role role)
{
    return shape_has_gain(s, role) ? gain_file_bytes(s->parameters, &s->gains[role]) : 0;
}

static size_t unpack_bytes(const shape *s)
{
    size_t slots = shape_state_slots(s);
    return slots == 0 ? 0 : unpack_key_file_bytes(s->parameters, slots);
}

static size_t ciphertext_bytes(const shape *s)
{
    size_t size = 0;
    for (gain_role role = 0; role < GAIN_COUNT; role++) {
        size += gain_bytes(s, role);
    }
    return size + unpack_bytes(s) + job_constants_bytes(s) + message_bytes(s, MESSAGE_STATE);
}

size_t job_file_body_bytes(const shape *s)
{
    cursor measure = {0};
    shape copy = *s;
    cursor_shape(&measure, &copy);
    return PSK_BYTES + measure.at + ciphertext_bytes(s);
}

eilc_status job_file_encode(const job *j, const credential *c, envelope *e, eilc_error *error)
{
    shape s = j->shape;
    cursor body;
    TRY(envelope_create(job_file_body_bytes(&s), e, &body, error));
    cursor_bytes(&body, (void *)c->psk, PSK_BYTES);
    cursor_shape(&body, &s);
    for (gain_role role = 0; role < GAIN_COUNT; role++) {
        if (shape_has_gain(&s, role)) {
            gain_write(j->gains[role], body.out + body.at);
            body.at += gain_bytes(&s, role);
        }
    }
    if (s.feedback == FEEDBACK_INTEGER) {
        unpack_key_write(j->unpack, body.out + body.at);
        body.at += unpack_bytes(&s);
        cursor_bytes(&body, j->constants, job_constants_bytes(&s));
    }
    cursor_bytes(&body, j->first_state, message_bytes(&s, MESSAGE_STATE));
    return envelope_seal(e, FILE_JOB, s.version, c, error);
}

static eilc_status read_copy(cursor *body, size_t size, uint8_t **copy, eilc_error *error)
{
    *copy = malloc(size);
    if (*copy == NULL) {
        return OUT_OF_MEMORY(error);
    }
    cursor_bytes(body, *copy, size);
    return EILC_OK;
}

/* The body is known to have the size that the shape asks for. */
static eilc_status read_ciphertexts(cursor *body, job *j, eilc_error *error)
{
    const shape *s = &j->shape;
    for (gain_role role = 0; role < GAIN_COUNT; role++) {
        if (shape_has_gain(s, role)) {
            TRY(gain_read(s->parameters, &s->gains[role], body->in + body->at, &j->gains[role],
                          error));
            body->at += gain_bytes(s, role);
        }
    }
    if (s->feedback == FEEDBACK_INTEGER) {
        TRY(unpack_key_read(s->parameters, shape_state_slots(s), body->in + body->at, &j->unpack,
                            error));
        body->at += unpack_bytes(s);
        TRY(read_copy(body, job_constants_bytes(s), &j->constants, error));
    }
    size_t size = message_bytes(s, MESSAGE_STATE);
    TRY(read_copy(body, size, &j->first_state, error));
    message_header header;
    bool first = message_read_header(s, j->first_state, size, &header) &&
                 header.type == MESSAGE_STATE && header.trial == 1;
    return first ? EILC_OK : EILC_INVALID;
}

eilc_status job_file_decode(const envelope *e, const char *path, job *j, credential *c,
                            eilc_error *error)
{
    *j = (job){0};
    cursor body;
    TRY(envelope_open(e, path, FILE_JOB, c, &body, error));
    cursor_bytes(&body, c->psk, PSK_BYTES);
    j->shape.version = envelope_version(e);
    cursor_shape(&body, &j->shape);
    bool fits = !body.failed && shape_valid(&j->shape) &&
                ciphertext_bytes(&j->shape) == body.size - body.at;
    eilc_status status = fits ? read_ciphertexts(&body, j, error) : EILC_INVALID;
    if (status != EILC_OK) {
        job_clear(j);
        credential_wipe(c);
    }
    return status == EILC_INVALID ? envelope_malformed(path, FILE_JOB, &body, error) : status;
}

eilc_status job_file_load(const char *path, job *j, credential *c, eilc_error *error)
{
    envelope e;
    TRY(envelope_load(path, FILE_JOB, &e, error));
    eilc_status status = job_file_decode(&e, path, j, c, error);
    envelope_clear(&e);
    return status;
}
