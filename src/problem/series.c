#include "problem/series.h"

#include "base/capacity.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Times are often printed with few digits, so each may be off by this share of a step. */
#define TIME_ROUNDING 0.26

#define HEADING_BREAKS " _([/"

/* pandas writes its index before a column of times. */
enum { MAX_AXIS_COLUMNS = 2 };

/* The heading's second word, as in "Time (ms)" or "t_s". */
static span unit_of(const char *heading)
{
    const char *unit = heading + strcspn(heading, HEADING_BREAKS);
    unit += strspn(unit, HEADING_BREAKS);
    return (span){unit, strcspn(unit, ")]")};
}

/* 0 for any other text. */
static double seconds_in(span unit)
{
    if (unit.length == 0 || span_is(unit, "s") || span_is(unit, "sec") ||
        span_is(unit, "seconds")) {
        return 1;
    }
    return span_is(unit, "ms") ? 1e-3 : (span_is(unit, "us") || span_is(unit, "µs") ? 1e-6 : 0);
}

/* Not "T", which is often a temperature or a torque. */
static bool headed_time(table t, size_t col)
{
    if (t.names == NULL || seconds_in(unit_of(t.names[col])) == 0) {
        return false;
    }
    span word = {t.names[col], strcspn(t.names[col], HEADING_BREAKS)};
    return (word.length == 1 && word.start[0] == 't') || span_is(word, "time");
}

/* The first row that leaves the even steps, or m.rows. */
static size_t first_uneven_row(mat m, size_t col, double step)
{
    size_t row = 0;
    while (row < m.rows &&
           fabs(AT(m, row, col) - AT(m, 0, col) - (double)row * step) <= TIME_ROUNDING * step) {
        row++;
    }
    return row;
}

static bool steps_by(mat m, size_t col, double step)
{
    return m.rows > 1 && first_uneven_row(m, col, step) == m.rows;
}

/* Seconds, milliseconds, microseconds, or sample numbers under any heading but a time's. */
static bool is_axis(table t, size_t col, double sample_time)
{
    double unit = t.names == NULL ? 0 : seconds_in(unit_of(t.names[col]));
    return steps_by(t.values, col, unit == 0 ? sample_time : sample_time / unit) ||
           (!headed_time(t, col) && steps_by(t.values, col, 1));
}

static bool rises(mat m, size_t col)
{
    size_t row = 1;
    while (row < m.rows && AT(m, row, col) > AT(m, row - 1, col)) {
        row++;
    }
    return m.rows > 2 && row == m.rows;
}

static _Noreturn void fail_times(field f, mat m, size_t col, signal_shape shape)
{
    size_t row = first_uneven_row(m, col, shape.sample_time);
    row = row < m.rows ? row : m.rows - 1;
    field_fail(f,
               "seems to have times in column %zu, but they do not step by sample_time, %g: sample "
               "%zu is at %g, not %g; resample the signal, or remove that column",
               col + 1, shape.sample_time, row + 1, AT(m, row, col),
               AT(m, 0, col) + (double)row * shape.sample_time);
}

static table without_column(arena *a, table t, size_t col)
{
    mat m = t.values;
    t.values = mat_beside(a, mat_block(a, m, 0, 0, m.rows, col),
                          mat_block(a, m, 0, col + 1, m.rows, m.cols - col - 1));
    if (t.names != NULL) {
        t.names = arena_copy(a, t.names, m.cols, sizeof *t.names);
        memmove(t.names + col, t.names + col + 1, (m.cols - col - 1) * sizeof *t.names);
    }
    return t;
}

static table without_headed_times(field f, table t, signal_shape shape)
{
    for (size_t col = 0; col < t.values.cols; col++) {
        if (headed_time(t, col)) {
            if (!is_axis(t, col, shape.sample_time)) {
                fail_times(f, t.values, col, shape);
            }
            return without_column(f.a, t, col);
        }
    }
    return t;
}

static size_t column_named(table t, char letter, size_t number)
{
    char name[32];
    snprintf(name, sizeof name, "%c%zu", letter, number);
    size_t col = 0;
    while (col < t.values.cols && strcmp(t.names[col], name) != 0) {
        col++;
    }
    return col;
}

/* The columns such as v1..vm of a signals.csv; false unless there are just as many as channels. */
static bool pick_named(arena *a, table t, signal_shape shape, mat *signal)
{
    size_t count = shape.channels.count;
    if (t.names == NULL || shape.letter == 0 ||
        column_named(t, shape.letter, count + 1) < t.values.cols) {
        return false;
    }
    *signal = mat_zeros(a, t.values.rows, count);
    for (size_t j = 0; j < count; j++) {
        size_t col = column_named(t, shape.letter, j + 1);
        if (col == t.values.cols) {
            return false;
        }
        mat_set_block(*signal, 0, j, mat_block(a, t.values, 0, col, t.values.rows, 1));
    }
    return true;
}

static table without_leading_axes(arena *a, table t, signal_shape shape)
{
    size_t count = shape.channels.count;
    while (t.values.cols > count && t.values.cols <= count + MAX_AXIS_COLUMNS &&
           is_axis(t, 0, shape.sample_time)) {
        t = without_column(a, t, 0);
    }
    return t;
}

static mat channel_columns(field f, table t, signal_shape shape)
{
    size_t count = shape.channels.count;
    mat written = t.values;
    bool headed = t.names != NULL && written.rows > 1 && *t.names[written.cols - 1] != '\0';
    if (!headed && written.cols != count && written.rows < written.cols &&
        written.rows <= count + 1) {
        t = (table){.values = mat_transpose(f.a, written), .from_csv = t.from_csv};
    }
    t = without_headed_times(f, t, shape);
    bool had_times = t.values.rows * t.values.cols < written.rows * written.cols;
    mat named;
    if (pick_named(f.a, t, shape, &named)) {
        return named;
    }
    if (t.from_csv && t.names == NULL && count > 1 && t.values.cols == count &&
        t.values.v[0] == 0 && t.values.rows > 2 && steps_by(t.values, 0, shape.sample_time)) {
        field_fail(f,
                   "has a first column that may be times or the first %s, and %s; add the "
                   "missing column, or a header that names each one",
                   shape.channels.each, shape.channels.why);
    }
    mat m = without_leading_axes(f.a, t, shape).values;
    if (m.cols == count + 1 && !had_times && rises(m, 0)) {
        fail_times(f, m, 0, shape);
    }
    if (m.cols != count) {
        field_fail(f,
                   "has %zu column%s%s, but %s; give one row for each sample and one column for "
                   "each %s",
                   t.values.cols, plural(t.values.cols), had_times ? " beside its times" : "",
                   shape.channels.why, shape.channels.each);
    }
    return m;
}

mat read_signal(field f, signal_shape shape)
{
    if (!field_given(f)) {
        return mat_zeros(f.a, shape.samples, shape.channels.count);
    }
    table t = source_read(f, (source_options){.columns = shape.channels.count});
    mat m = channel_columns(f, t, shape);
    if (shape.warning != NULL && m.cols == t.values.cols) { /* times would have shown a gap */
        *shape.warning = t.warning;
    }
    if (shape.samples != 0 && m.rows != shape.samples) {
        field_fail(f, "has %zu sample%s, but the reference has %zu; give one row for each", m.rows,
                   plural(m.rows), shape.samples);
    }
    if (m.rows < 2) {
        field_fail(f, "has only one sample; give one row for each sample of the trial");
    }
    if (m.rows > MAX_SAMPLES) {
        field_fail(f,
                   "has %zu samples, and the limit is %d; shorten the trial or sample it more "
                   "slowly",
                   m.rows, MAX_SAMPLES);
    }
    return m;
}
