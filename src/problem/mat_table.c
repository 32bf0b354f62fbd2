#include "problem/mat_table.h"

#include "base/capacity.h"
#include "problem/mat_file.h"
#include "signals/sampling.h"
#include "signals/words.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { MAX_NAME_BYTES = 512, MOST_TIMES = 8 };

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

/* Each variable stands along its longer side, and its last name heads its columns. */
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
        const char *field = strrchr(name, '.');
        for (size_t col = all.values.cols; col < cols; col++) {
            all.columns[col] = (table_column){
                .headings = {span_of(field == NULL ? name : field + 1)}, .number = col + 1};
        }
        all.values = mat_beside(a, all.values, m);
        all.imaginary = mat_beside(
            a, all.imaginary, t.imaginary.rows > 0 ? t.imaginary : mat_zeros(a, m.rows, m.cols));
    }
    return all;
}

typedef struct {
    char variable[MAX_NAME_BYTES], name[MAX_NAME_BYTES];
} neighbour;

typedef struct {
    const char *own;
    const char *raster; /* dSPACE's "X(2).Data", if the signal says that it has those times */
    mat values;
    neighbour times[MOST_TIMES], step, start;
    size_t count;
} neighbours;

static void remember(neighbour *n, const char *variable, const char *name)
{
    if (n->variable[0] == '\0') {
        snprintf(n->variable, sizeof n->variable, "%s", variable);
        snprintf(n->name, sizeof n->name, "%s", name);
    }
}

/* The length of the structs' names before a variable's own. */
static size_t scope_of(const char *variable)
{
    const char *dot = strrchr(variable, '.');
    return dot == NULL ? 0 : (size_t)(dot - variable);
}

/* Beside the words for time: t2, tt and tvec. */
static bool names_times(const char *name)
{
    return heading_sense_of(&(table_column){.headings = {span_of(name)}}).timely ||
           (name[0] == 't' && strspn(name + 1, "0123456789t") == strlen(name + 1)) ||
           word_listed("tv tvec ", span_of(name));
}

static bool plainly_names_times(const char *name)
{
    const heading_sense sense = heading_sense_of(&(table_column){.headings = {span_of(name)}});
    return sense.time || (sense.bare && sense.timely && !sense.vague);
}

/* The nearest struct that has any times hides those further out. */
static void note_neighbour(void *context, const char *variable, const char *name, size_t length)
{
    neighbours *n = context;
    if (strcmp(variable, n->own) == 0 || strlen(variable) >= MAX_NAME_BYTES) {
        return;
    }
    const bool other_raster =
        n->raster != NULL && strstr(variable, ".X(") != NULL && strstr(variable, n->raster) == NULL;
    if (length > 1 && (length == n->values.rows || length == n->values.cols) && names_times(name) &&
        !other_raster && n->count < MOST_TIMES &&
        (n->count == 0 || scope_of(variable) == scope_of(n->times[0].variable))) {
        remember(&n->times[n->count++], variable, name);
    }
    if (length == 1 && step_stated_by(span_of(name), span_of("2")).step != 0) {
        remember(&n->step, variable, name);
    }
    if (length == 1 && start_stated_by(span_of(name), span_of("2")).kind != START_NONE) {
        remember(&n->start, variable, name);
    }
}

typedef struct {
    const mat_source *source;
    const char *variable;
    table *t;
    named_times *beside;
    const char *raster;
} timing_search;

static void find_raster(arena *a, void *context)
{
    timing_search *search = context;
    const char *index =
        arena_printf(a, "%.*s.XIndex", (int)scope_of(search->variable), search->variable);
    search->raster = arena_printf(a, "X(%g).Data", read_one(search->source, index).values.v[0]);
}

static span value_of(const mat_source *s, const neighbour *n)
{
    return span_of(arena_printf(s->a, "%.17g", read_one(s, n->variable).values.v[0]));
}

/* A name that only hints at time, as r_t does, counts if there is no plainer one and its numbers
 * step evenly. */
static void find_timing(arena *a, void *context)
{
    timing_search *search = context;
    const mat_source *s = search->source;
    table *t = search->t;
    const arena_mark mark = arena_save(a);
    if (strstr(search->variable, ".Data") == NULL ||
        arena_try(a, find_raster, search, NULL) != EILC_OK) {
        arena_release(a, mark, NULL);
    }
    neighbours *n = arena_alloc(a, 1, sizeof *n);
    *n = (neighbours){.own = search->variable, .raster = search->raster, .values = t->values};
    mat_file_visit_beside(a, s->path, n->own, s->context, note_neighbour, n);
    bool any_plain = false;
    for (size_t i = 0; i < n->count; i++) {
        any_plain |= plainly_names_times(n->times[i].name);
    }
    for (size_t i = 0; i < n->count && t->beside_count < MOST_TIMES; i++) {
        const mat read = read_one(s, n->times[i].variable).values;
        const mat times = {read.rows * read.cols, 1, read.v};
        if (any_plain ? plainly_names_times(n->times[i].name)
                      : track_is_mostly_even(track_in(times, 0))) {
            search->beside[t->beside_count++] = (named_times){n->times[i].variable, times};
        }
    }
    if (t->beside_count == 0 && n->step.variable[0] != '\0') {
        t->step = step_stated_by(span_of(n->step.name), value_of(s, &n->step));
    }
    if (n->start.variable[0] != '\0') {
        t->start = start_stated_by(span_of(n->start.name), value_of(s, &n->start));
    }
}

/* Times that cannot be read, such as an object, stop a log but not a problem. */
static void add_timing(const mat_source *s, table *t, bool is_log)
{
    named_times *beside = arena_alloc(s->a, MOST_TIMES, sizeof *beside);
    t->beside = beside;
    for (const char *rest = t->variable; rest != NULL;) {
        const size_t length = length_before(rest, ',');
        const size_t known = t->beside_count;
        timing_search search = {s, trimmed(s->a, rest, length), t, beside, NULL};
        rest = rest[length] == ',' ? rest + length + 1 : NULL;
        eilc_error error;
        const arena_mark mark = arena_save(s->a);
        const eilc_status status = arena_try(s->a, find_timing, &search, &error);
        if (status != EILC_OK) {
            arena_release(s->a, mark, NULL); /* the file's lock */
            t->beside_count = known;
        }
        if (status != EILC_OK && (status != EILC_INVALID || is_log)) {
            arena_raise(s->a, status, "%s", error.message);
        }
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
    if (options.signal && *list != '\0') {
        add_timing(&s, &t, options.needed > 0);
    }
    return t;
}
