#include "signals/table.h"

#include "base/ascii.h"
#include "signals/csv_cells.h"
#include "signals/number.h"

#include <math.h>
#include <string.h>

enum { LISTED_HEADINGS = 8 };

void table_fail_cell(arena *a, const char *file, size_t line, size_t number, span cell)
{
    if (cell.length == 0) {
        arena_raise(a, EILC_INVALID, "%s:%zu: row %zu has an empty cell in column %zu; fill it in",
                    file, line, line, number);
    }
    double value = 0;
    bool endless = number_parse(cell, '.', &value) && !isfinite(value);
    const char *cure = endless || csv_is_missing(cell) ? "put the value there"
                       : number_parse(cell, '.', &value)
                           ? "write it with the file's decimal comma and no thousands separator"
                           : number_cure(cell);
    arena_raise(a, EILC_INVALID,
                "%s:%zu: row %zu has '%s' in column %zu, which is not a %snumber; %s", file, line,
                line, excerpt(a, cell), number, endless ? "finite " : "", cure);
}

static void require_numbers(arena *a, table t, const size_t *cols, size_t count)
{
    const table_column *worst = NULL;
    for (size_t j = 0; t.file != NULL && j < count; j++) {
        const table_column *c = &t.columns[cols == NULL ? j : cols[j]];
        if (c->bad_line != 0 && (worst == NULL || c->bad_line < worst->bad_line)) {
            worst = c;
        }
    }
    if (worst != NULL) {
        table_fail_cell(a, t.file, worst->bad_line, worst->number, worst->bad_cell);
    }
}

mat table_take(arena *a, table t, const size_t *cols, size_t count)
{
    require_numbers(a, t, cols, count);
    if (cols == NULL && count == t.values.cols) {
        return t.values;
    }
    mat m = mat_zeros(a, t.values.rows, count);
    for (size_t row = 0; row < m.rows; row++) {
        for (size_t j = 0; j < count; j++) {
            AT(m, row, j) = AT(t.values, row, cols == NULL ? j : cols[j]);
        }
    }
    return m;
}

bool column_is(const table_column *c, span name, bool any_case)
{
    for (size_t i = 0; i < MAX_HEADING_ROWS && name.length > 0; i++) {
        span h = c->headings[i];
        if (h.length < name.length || !(any_case ? ascii_alike(h.start, name.start, name.length)
                                                 : memcmp(h.start, name.start, name.length) == 0)) {
            continue;
        }
        span rest = span_trimmed((span){h.start + name.length, h.length - name.length});
        if (rest.length == 0 || rest.start[0] == '(' || rest.start[0] == '[') {
            return true;
        }
    }
    return false;
}

static bool is_exactly(const table_column *c, span name)
{
    for (size_t i = 0; i < MAX_HEADING_ROWS && name.length > 0; i++) {
        if (span_equals(c->headings[i], name)) {
            return true;
        }
    }
    return false;
}

typedef enum { BY_HEADING, WITHOUT_UNIT, IN_ANY_CASE, BY_NUMBER, WAYS } way;

static bool answers_to(const table_column *c, span name, way w)
{
    double number = 0;
    if (w == BY_NUMBER) {
        return number_parse(name, '.', &number) && number == (double)c->number;
    }
    return w == BY_HEADING ? is_exactly(c, name) : column_is(c, name, w == IN_ANY_CASE);
}

static size_t column_called(arena *a, table t, span name)
{
    for (way w = BY_HEADING; w < WAYS; w++) {
        size_t found = SIZE_MAX;
        for (size_t col = 0; col < t.values.cols; col++) {
            if (!answers_to(&t.columns[col], name, w)) {
                continue;
            }
            if (found != SIZE_MAX) {
                arena_raise(a, EILC_INVALID,
                            "%s: columns %zu and %zu are both headed '%s'; name the one that you "
                            "mean by its number",
                            t.file, t.columns[found].number, t.columns[col].number,
                            excerpt(a, name));
            }
            found = col;
        }
        if (found != SIZE_MAX) {
            return found;
        }
    }
    arena_raise(a, EILC_INVALID, "%s: there is no column '%s' of numbers; choose %s%s", t.file,
                excerpt(a, name), t.headed ? "from " : "by number, for the file has no header",
                t.headed ? table_headings(a, t) : "");
}

size_t *table_chosen(arena *a, table t, size_t *count)
{
    size_t *cols = arena_alloc(a, strlen(t.chosen) + 1, sizeof *cols);
    *count = 0;
    span name;
    for (csv_cells c = csv_cells_of(span_of(t.chosen), ','); csv_next_cell(&c, &name);) {
        size_t col = column_called(a, t, name);
        for (size_t j = 0; j < *count; j++) {
            if (cols[j] == col) {
                arena_raise(a, EILC_INVALID,
                            "%s: the column '%s' is named twice; name each channel's own", t.file,
                            excerpt(a, name));
            }
        }
        cols[(*count)++] = col;
    }
    return cols;
}

mat table_matrix(arena *a, table t)
{
    size_t count = t.values.cols;
    const size_t *cols = t.chosen == NULL ? NULL : table_chosen(a, t, &count);
    return table_take(a, t, cols, count);
}

const char *table_headings(arena *a, table t)
{
    const char *list = "";
    for (size_t col = 0; col < t.values.cols && col < LISTED_HEADINGS; col++) {
        list = arena_printf(a, "%s%s'%s'", list, col == 0 ? "" : ", ",
                            excerpt(a, t.columns[col].headings[0]));
    }
    return t.values.cols > LISTED_HEADINGS ? arena_printf(a, "%s and others", list) : list;
}
