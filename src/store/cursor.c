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

void cursor_size(cursor *c, size_t *value)
{
    *value = cursor_number(c, *value, UINT32_MAX);
}

void cursor_flag(cursor *c, bool *value)
{
    *value = cursor_number(c, *value, 1) == 1;
}

void cursor_matrix(cursor *c, mat *m)
{
    m->rows = cursor_number(c, m->rows, INT32_MAX);
    m->cols = cursor_number(c, m->cols, INT32_MAX);
    if (c->in != NULL) {
        if (!cursor_holds(c, m->rows, m->cols * sizeof(double))) {
            m->rows = m->cols = 0;
        }
        m->v = arena_alloc(c->memory, m->rows * m->cols, sizeof(double));
    }
    for (size_t i = 0; i < m->rows * m->cols; i++) {
        cursor_double(c, &m->v[i]);
    }
}

static void read_section(cursor *c, const section *sections, size_t count, void *object)
{
    const uint64_t tag = cursor_number(c, 0, SIZE_MAX);
    const size_t size = cursor_number(c, 0, SIZE_MAX);
    if (!cursor_holds(c, size, 1)) {
        return;
    }
    cursor inside = {.in = c->in + c->at, .size = size, .memory = c->memory};
    c->at += size;
    for (size_t i = 0; i < count; i++) {
        if (sections[i].tag == tag) {
            sections[i].walk(&inside, object);
            c->failed = inside.failed || inside.at != size;
            return;
        }
    }
    c->failed = c->newer = tag < SECTION_OPTIONAL;
}

void cursor_sections(cursor *c, const section *sections, size_t count, void *object)
{
    enum { MOST_SECTIONS = 1024 };
    const size_t present = cursor_number(c, count, MOST_SECTIONS);
    for (size_t i = 0; i < present && !c->failed; i++) {
        if (c->in != NULL) {
            read_section(c, sections, count, object);
            continue;
        }
        cursor measure = {0};
        sections[i].walk(&measure, object);
        cursor_number(c, sections[i].tag, SIZE_MAX);
        cursor_number(c, measure.at, SIZE_MAX);
        sections[i].walk(c, object);
    }
}
