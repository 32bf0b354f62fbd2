#include "problem/mat_table.h"

#include "base/capacity.h"
#include "problem/mat_file.h"
#include "signals/time_words.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { MAX_NAME_BYTES = 512 };

typedef struct {
    arena *a;
    const char *path, *context;
    size_t max_side;
} mat_source;

static table read_one(const mat_source *s, const char *variable)
{
    table t = mat_file_read(s->a, s->path, variable, s->context, s->max_side);
    if (t.values.rows == 0) {
        arena_raise(s->a, EILC_INVALID, "%s: the variable is empty; name one that holds numbers",
                    s->context);
    }
    return t;
}

/* The length up to the first such character outside brackets. */
static size_t length_before(const char *text, char stop)
{
    size_t length = 0;
    for (bool inside = false; text[length] != '\0' && (inside || text[length] != stop); length++) {
        inside = text[length] == '(' || (inside && text[length] != ')');
    }
    return length;
}

static const char *trimmed(arena *a, const char *text, size_t length)
{
    span s = span_trimmed((span){text, length});
    return arena_printf(a, "%.*s", (int)s.length, s.start);
}

/* Each variable stands along its longer side, and heads its first column. */
static table read_several(const mat_source *s, const char *list)
{
    arena *a = s->a;
    table all = {.headed = true,
                 .columns = arena_alloc(a, 2 * MAX_RESPONSES + 1, sizeof *all.columns)};
    for (const char *rest = list; rest != NULL;) {
        size_t length = length_before(rest, ',');
        const char *name = trimmed(a, rest, length);
        rest = rest[length] == ',' ? rest + length + 1 : NULL;
        table t = read_one(s, name);
        t = table_upright(a, t, t.values.rows < t.values.cols);
        mat m = t.values;
        if (all.values.cols == 0) {
            all.values = all.imaginary = mat_zeros(a, m.rows, 0);
        }
        size_t cols = all.values.cols + m.cols;
        if (m.rows != all.values.rows) {
            arena_raise(a, EILC_INVALID,
                        "%s: '%s' has %zu values, but the variable before it has %zu; name "
                        "variables of one length",
                        s->context, excerpt(a, span_of(name)), m.rows, all.values.rows);
        }
        if (cols > 2 * MAX_RESPONSES + 1 || cols * m.rows > MAX_MATRIX_ENTRIES) {
            arena_raise(a, EILC_INVALID,
                        "%s: the variables pass the limit of %d columns or %d numbers; name fewer",
                        s->context, 2 * MAX_RESPONSES + 1, MAX_MATRIX_ENTRIES);
        }
        for (size_t col = all.values.cols; col < cols; col++) {
            all.columns[col] = (table_column){.headings = {span_of(name)}, .number = col + 1};
        }
        all.values = mat_beside(a, all.values, m);
        all.imaginary = mat_beside(
            a, all.imaginary, t.imaginary.rows > 0 ? t.imaginary : mat_zeros(a, m.rows, m.cols));
    }
    return all;
}

typedef struct {
    const char *own;
    mat values;
    char times[MAX_NAME_BYTES], step[MAX_NAME_BYTES], step_name[MAX_NAME_BYTES];
} neighbours;

static void note_neighbour(void *context, const char *variable, const char *name, size_t length)
{
    neighbours *n = context;
    if (strcmp(variable, n->own) == 0 || strlen(variable) >= MAX_NAME_BYTES) {
        return;
    }
    heading_sense sense = heading_sense_of(&(table_column){.headings = {span_of(name)}});
    if (n->times[0] == '\0' && length > 1 &&
        (length == n->values.rows || length == n->values.cols) &&
        (sense.time || (sense.timely && sense.bare))) {
        snprintf(n->times, sizeof n->times, "%s", variable);
    }
    if (n->step[0] == '\0' && length == 1 &&
        step_stated_by(span_of(name), span_of("2")).step != 0) {
        snprintf(n->step, sizeof n->step, "%s", variable);
        snprintf(n->step_name, sizeof n->step_name, "%s", name);
    }
}

typedef struct {
    const mat_source *source;
    const char *variable;
    table *t;
} timing_search;

static void find_timing(arena *a, void *context)
{
    const timing_search *search = context;
    const mat_source *s = search->source;
    table *t = search->t;
    neighbours n = {.own = search->variable, .values = t->values};
    mat_file_visit_beside(a, s->path, n.own, s->context, note_neighbour, &n);
    if (n.times[0] != '\0') {
        mat times = read_one(s, n.times).values;
        t->beside = (mat){times.rows * times.cols, 1, times.v};
        t->beside_name = arena_printf(a, "%s", n.times);
    } else if (n.step[0] != '\0') {
        const char *value = arena_printf(a, "%.17g", read_one(s, n.step).values.v[0]);
        stated_step stated = step_stated_by(span_of(n.step_name), span_of(value));
        t->stated_step = stated.step;
        t->stated_unit = stated.unit;
    }
}

table mat_table_read(arena *a, const char *path, const char *choice, const char *context,
                     csv_options options)
{
    const mat_source s = {a, path, context, options.max_rows == 0 ? MAX_SAMPLES : options.max_rows};
    choice += *choice == ':';
    choice += strspn(choice, " ");
    const bool numbers = isdigit((unsigned char)*choice); /* "log.mat:2", of its only variable */
    const size_t length = numbers ? 0 : length_before(choice, ':');
    const char *list = trimmed(a, choice, length);
    const size_t first = length_before(list, ',');
    table t = list[first] == '\0' ? read_one(&s, list) : read_several(&s, list);
    t.file = path;
    t.variable = list;
    t.chosen = choice + length + (choice[length] == ':');
    t.chosen = *t.chosen == '\0' ? NULL : t.chosen;
    if (!options.signal || *list == '\0') {
        return t;
    }

    /* Times that cannot be read, such as an object, stop a log but not a problem. */
    eilc_error error;
    timing_search search = {&s, trimmed(a, list, first), &t};
    const arena_mark mark = arena_save(a);
    eilc_status status = arena_try(a, find_timing, &search, &error);
    if (status != EILC_OK) {
        arena_release(a, mark, NULL); /* the file's lock */
        t.beside = (mat){0};
    }
    if (status != EILC_OK && (status != EILC_INVALID || options.needed > 0)) {
        arena_raise(a, status, "%s", error.message);
    }
    return t;
}
