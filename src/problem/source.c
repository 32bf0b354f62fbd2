#include "problem/source.h"

#include "os/file.h"
#include "problem/mat_table.h"
#include "problem/matrix_text.h"
#include "signals/csv_file.h"
#include "signals/number.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static table from_text(field f, span text, source_options options)
{
    table t = {0};
    t.values =
        matrix_text_parse(f.a, text, field_context(f), options.allow_complex ? &t.imaginary : NULL);
    return t;
}

static table empty_table(arena *a, size_t rows, size_t cols, source_options options)
{
    return (table){.values = mat_zeros(a, rows, cols),
                   .imaginary = mat_zeros(a, options.allow_complex ? rows : 0, cols)};
}

static bool is_refused(double value, source_options options)
{
    return !options.allow_missing && (isnan(value) || (isinf(value) && !options.allow_infinite));
}

static bool parse_item(const node *item, source_options options, double parts[2])
{
    span text = {item->text, item->count};
    return item->kind == NODE_TEXT &&
           (options.allow_complex ? complex_parse(text, parts) : number_parse(text, '.', parts));
}

/* YAML reads an unquoted [0, 1; 2 3] as the two items "0" and "1; 2 3". */
static bool is_matlab_list(const node *list, source_options options)
{
    bool separators = false;
    for (size_t i = 0; i < list->count; i++) {
        const node *item = &list->items[i];
        double parts[2];
        if (item->kind != NODE_TEXT) {
            return false;
        }
        separators |= strpbrk(item->text, " \t;") != NULL && !parse_item(item, options, parts);
    }
    return separators;
}

static span rejoined(arena *a, const node *list)
{
    size_t length = 0;
    for (size_t i = 0; i < list->count; i++) {
        length += list->items[i].count + 1;
    }
    char *text = arena_alloc(a, length, 1);
    char *end = text;
    for (size_t i = 0; i < list->count; i++) {
        memcpy(end, list->items[i].text, list->items[i].count);
        end += list->items[i].count;
        *end++ = ',';
    }
    return (span){text, length};
}

/* `row` counts from 1, and is 0 for a flat list, whose items are the rows. */
static void read_items(field f, const node *list, size_t row, source_options options, table into)
{
    for (size_t i = 0; i < list->count; i++) {
        const node *item = &list->items[i];
        size_t named = row == 0 ? i + 1 : row;
        double parts[2] = {0, 0};
        f.place = item;
        if (item->kind == NODE_NULL) {
            field_fail(f, "has no value in row %zu; put a number there", named);
        }
        if (item->kind != NODE_TEXT) {
            field_fail(f,
                       "has a list or section in place of a number in row %zu; write a matrix "
                       "as [[1, 2], [3, 4]]",
                       named);
        }
        span text = {item->text, item->count};
        if (!parse_item(item, options, parts)) {
            field_fail(f, "has '%s' in row %zu, which is not a number; %s", excerpt(f.a, text),
                       named, number_cure(text));
        }
        if (is_refused(parts[0], options)) {
            field_fail(f, "has %s in row %zu; put a finite number there", excerpt(f.a, text),
                       named);
        }
        size_t index = (row == 0 ? 0 : row - 1) * list->count + i;
        into.values.v[index] = parts[0];
        if (options.allow_complex) {
            into.imaginary.v[index] = parts[1];
        }
    }
}

static table from_rows(field f, source_options options)
{
    const node *rows = f.value->items;
    for (size_t i = 0; i < f.value->count; i++) {
        f.place = &rows[i];
        if (rows[i].kind != NODE_LIST) {
            field_fail(f, "has no list as its row %zu; write a matrix as [[1, 2], [3, 4]]", i + 1);
        }
        if (rows[i].count != rows[0].count) {
            field_fail(f,
                       "has %zu value%s in row %zu, but %zu in row 1; give every row the same "
                       "number, with commas between them",
                       rows[i].count, plural(rows[i].count), i + 1, rows[0].count);
        }
    }
    table t = empty_table(f.a, f.value->count, rows[0].count, options);
    for (size_t i = 0; i < f.value->count; i++) {
        read_items(f, &rows[i], i + 1, options, t);
    }
    return t;
}

static table from_list(field f, source_options options)
{
    if (f.value->count > 0 && f.value->items[0].kind == NODE_LIST) {
        return from_rows(f, options);
    }
    if (is_matlab_list(f.value, options)) {
        return from_text(f, rejoined(f.a, f.value), options);
    }
    table t = empty_table(f.a, 1, f.value->count, options);
    read_items(f, f.value, 0, options, t);
    return t;
}

bool source_names_mat_file(field f)
{
    return field_given(f) && f.value->kind == NODE_TEXT && mat_path_length(f.value->text) > 0;
}

/* A path written on Windows, with \, is taken too if no file has that very name. */
static const char *beside_problem(field f, span name)
{
    const char *slash = strrchr(f.problem_path, '/');
    int folder = slash == NULL || name.start[0] == '/' ? 0 : (int)(slash + 1 - f.problem_path);
    char *path =
        arena_printf(f.a, "%.*s%.*s", folder, f.problem_path, (int)name.length, name.start);
    if (!file_exists(path)) {
        for (char *c = strchr(path + folder, '\\'); c != NULL; c = strchr(c, '\\')) {
            *c = '/';
        }
    }
    return path;
}

/* A file's name has letters after its last dot, or names a file that is there. */
bool source_names_file(field f)
{
    if (!field_given(f) || f.value->kind != NODE_TEXT) {
        return false;
    }
    span text = {f.value->text, f.value->count};
    double parts[2];
    if (text.length == 0 || complex_parse(text, parts) || text.length > FILENAME_MAX) {
        return false;
    }
    if (csv_path_length(text.start) < text.length) {
        return true;
    }
    const char *dot = strrchr(text.start, '.');
    bool extension = dot != NULL && isalpha((unsigned char)dot[1]) &&
                     isalpha((unsigned char)dot[2]) && strpbrk(dot, "]; \n") == NULL &&
                     strchr(text.start, '%') == NULL;
    return extension || source_names_mat_file(f) || file_exists(beside_problem(f, text));
}

/* A MAT-file's matrix, with whatever numbers it holds. */
static table chosen_part(arena *a, table t)
{
    if (t.chosen == NULL) {
        return (table){.values = t.values, .imaginary = t.imaginary};
    }
    size_t count = 0;
    const size_t *cols = table_chosen(a, table_upright(a, t, false), &count);
    return (table){.values = table_take(a, (table){.values = t.values}, cols, count),
                   .imaginary = table_take(a, (table){.values = t.imaginary}, cols, count)};
}

static table from_file(field f, source_options options)
{
    const char *text = f.value->text;
    for (const char *c = text; *c != '\0'; c++) {
        if (iscntrl((unsigned char)*c)) {
            field_fail(
                f, "has a control character in its file's name; write paths with / in place of \\");
        }
    }
    const csv_options how = {.columns = options.columns,
                             .signal = options.signal,
                             .allow_complex = options.signal && options.allow_complex};
    size_t length = mat_path_length(text);
    if (length > 0) {
        const char *path = beside_problem(f, (span){text, length});
        table t = mat_table_read(f.a, path, text + length,
                                 arena_printf(f.a, "%s: %s", field_context(f), path), how);
        return options.signal ? t : chosen_part(f.a, t);
    }
    length = csv_path_length(text);
    const char *name =
        arena_printf(f.a, "%s%s", beside_problem(f, (span){text, length}), text + length);
    table t = csv_read(f.a, name, field_context(f), how);
    return options.signal ? t : (table){.values = table_matrix(f.a, t)};
}

static void check_entries(field f, mat m, source_options options)
{
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        if (is_refused(m.v[i], options)) {
            field_fail(f, "has %s in row %zu, column %zu; put a finite number there",
                       isnan(m.v[i]) ? "NaN" : "infinity", i / m.cols + 1, i % m.cols + 1);
        }
    }
}

table source_read(field f, source_options options)
{
    table t;
    if (f.value->kind == NODE_LIST) {
        t = from_list(f, options);
    } else if (f.value->kind == NODE_TEXT) {
        span text = {f.value->text, f.value->count};
        t = source_names_file(f) ? from_file(f, options) : from_text(f, text, options);
    } else {
        field_fail(f, "is not numbers; give a list, a MATLAB string, a CSV file or file.mat:name");
    }
    if (t.values.rows == 0 || t.values.cols == 0) {
        field_fail(f, "is empty; give its numbers, or leave it out");
    }
    options.allow_missing |= t.file != NULL; /* table_take() looks at the cells that are used */
    check_entries(f, t.values, options);
    check_entries(f, t.imaginary, options);
    if (!options.allow_complex && mat_max_abs(t.imaginary) != 0) {
        field_fail(f, "is complex; only poles and zeros may be, and an frf");
    }
    return t;
}
