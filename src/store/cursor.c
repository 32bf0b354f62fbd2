#include "store/cursor.h"

#include "base/bytes.h"

#include <string.h>

bool cursor_holds(cursor *c, size_t count, size_t size)
{
    if (size != 0 && count > (c->size - c->at) / size) {
        c->failed = true;
    }
    return !c->failed;
}

void cursor_bytes(cursor *c, void *bytes, size_t size)
{
    if (c->in != NULL && !cursor_holds(c, 1, size)) {
        memset(bytes, 0, size);
        return;
    }
    if (c->in != NULL) {
        memcpy(bytes, c->in + c->at, size);
    } else if (c->out != NULL) {
        memcpy(c->out + c->at, bytes, size);
    }
    c->at += size;
}

void cursor_double(cursor *c, double *value)
{
    uint8_t field[8];
    store_f64(field, *value);
    cursor_bytes(c, field, sizeof field);
    if (c->in != NULL) {
        *value = load_f64(field);
    }
}

size_t cursor_number(cursor *c, size_t value, size_t limit)
{
    uint8_t field[8];
    store_u64(field, value);
    cursor_bytes(c, field, sizeof field);
    if (c->in != NULL && load_u64(field) > limit) {
        c->failed = true;
        return 0;
    }
    return (size_t)load_u64(field);
}

static void cursor_size(cursor *c, size_t *value)
{
    *value = cursor_number(c, *value, UINT32_MAX);
}

void cursor_shape(cursor *c, shape *s)
{
    s->parameters = (params_id)cursor_number(c, s->parameters, PARAMS_COUNT - 1);
    s->feedback = (feedback_mode)cursor_number(c, s->feedback, FEEDBACK_LOCAL);
    s->carry = cursor_number(c, s->carry, 1) == 1;
    cursor_size(c, &s->samples);
    cursor_size(c, &s->inputs);
    cursor_size(c, &s->outputs);
    cursor_size(c, &s->states);
    cursor_size(c, &s->coordinates);
    for (tiling *t = s->gains; t < s->gains + GAIN_COUNT; t++) {
        cursor_size(c, &t->rows);
        cursor_size(c, &t->cols);
        cursor_size(c, &t->height);
        cursor_size(c, &t->width);
        cursor_size(c, &t->stride);
        cursor_size(c, &t->spare);
    }
}
