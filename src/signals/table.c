#include "signals/table.h"

#include "base/ascii.h"
#include "base/capacity.h"
#include "signals/csv_cells.h"
#include "signals/number.h"

#include <math.h>
#include <string.h>

enum { LISTED_HEADINGS = 8, LISTED_COLUMNS = 8 };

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

size_t table_line(table t, size_t row)
{
    return t.rows != NULL ? t.rows[row].number : t.skipped + row + 1;
}

static _Noreturn void fail_entry(arena *a, table t, size_t row, size_t col)
{
    size_t line = table_line(t, row);
    size_t number = t.columns == NULL ? col + 1 : t.columns[col].number;
    if (t.rows == NULL) {
        arena_raise(a, EILC_INVALID,
                    "%s: the matrix has %s in row %zu, column %zu; put a finite number there",
                    t.file, isinf(AT(t.values, row, col)) ? "infinity" : "NaN",
                    t.turned ? number : line, t.turned ? line : number);
    }
    if (t.rows[row].ragged) {
        arena_raise(a, EILC_INVALID,
                    "%s:%zu: row %zu, '%s', has not as many cells as the others; save the file "
                    "again, or record it anew",
                    t.file, line, line, excerpt(a, span_trimmed(t.rows[row].text)));
    }
    table_fail_cell(a, t.file, line, number,
                    csv_cell_at(t.rows[row].text, t.delimiter, number - 1));
}

static void require_numbers(arena *a, table t, const size_t *cols, size_t count)
{
    for (size_t row = 0; t.file != NULL && row < t.values.rows; row++) {
        for (size_t j = 0; j < count; j++) {
            size_t col = cols == NULL ? j : cols[j];
            if (!isfinite(AT(t.values, row, col))) {
                fail_entry(a, t, row, col);
            }
        }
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

table table_rows(table t, size_t first, size_t count)
{
    first = smaller(first, t.values.rows);
    t.values = (mat){smaller(count, t.values.rows - first), t.values.cols,
                     t.values.v + first * t.values.cols};
    t.rows = t.rows == NULL ? NULL : t.rows + first;
    t.skipped += first;
    return t;
}

table table_upright(arena *a, table t, bool turn)
{
    if (turn) {
        t.values =
            mat_transpose(a, t.rows == NULL ? t.values : table_take(a, t, NULL, t.values.cols));
        t.imaginary = t.imaginary.rows == 0 ? t.imaginary : mat_transpose(a, t.imaginary);
        t.headed = t.row_labels != NULL;
        t.turned = true;
        t.rows = NULL;
        t.columns = NULL;
        t.counting_row = 0;
    }
    if (t.columns == NULL && t.values.cols <= MAX_SAMPLES) {
        t.columns = arena_alloc(a, t.values.cols, sizeof *t.columns);
        for (size_t col = 0; col < t.values.cols; col++) {
            t.columns[col].number = col + 1;
            t.columns[col].headings[0] = t.row_labels != NULL ? t.row_labels[col] : (span){"", 0};
        }
    }
    return t;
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
                t.headed ? table_headings(a, t)
                         : arena_printf(a, ", up to %zu", t.columns[t.values.cols - 1].number));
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

const char *table_name(arena *a, table t)
{
    const char *slash = strrchr(t.file, '/');
    const char *name = excerpt(a, span_of(slash == NULL ? t.file : slash + 1));
    return t.variable == NULL || *t.variable == '\0'
               ? name
               : arena_printf(a, "%s:%s", name, excerpt(a, span_of(t.variable)));
}

/* The column's number, and all its headings. */
static const char *column_text(arena *a, const table_column *c)
{
    const char *name = "";
    for (size_t i = 0; i < MAX_HEADING_ROWS; i++) {
        if (c->headings[i].length > 0) {
            name = arena_printf(a, "%s %s", name, excerpt(a, c->headings[i]));
        }
    }
    return *name == '\0' ? arena_printf(a, "%zu", c->number)
                         : arena_printf(a, "%zu '%s'", c->number, excerpt(a, span_of(name + 1)));
}

const char *table_columns_text(arena *a, table t, const size_t *cols, size_t count)
{
    const char *text = arena_printf(a, "%s%s", t.turned ? "row" : "column", plural(count));
    for (size_t j = 0; j < count && j < LISTED_COLUMNS; j++) {
        const char *joint = j + 1 == count ? " and" : ",";
        text = arena_printf(a, "%s%s %s", text, j == 0 ? "" : joint,
                            column_text(a, &t.columns[cols[j]]));
    }
    return count > LISTED_COLUMNS ? arena_printf(a, "%s and %zu more", text, count - LISTED_COLUMNS)
                                  : text;
}

const char *table_rows_text(arena *a, table t)
{
    return t.values.rows == 0 ? "no rows"
                              : arena_printf(a, "%s %zu to %zu", t.turned ? "values" : "rows",
                                             table_line(t, 0), table_line(t, t.values.rows - 1));
}
