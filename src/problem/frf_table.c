#include "problem/frf_table.h"

#include "model/columns.h"
#include "problem/frf_polar.h"
#include "signals/sampling.h"
#include "signals/words.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

/* A lower frequency, in cycles per sample, is 0 Hz. */
#define LOWEST 1e-12

static bool lies_in_rows(table t)
{
    const mat m = t.values;
    return m.rows < m.cols && m.rows > 1 &&
           (t.row_labels != NULL || (!t.headed && track_rises((track){m.v, m.cols, 1})));
}

/* The layout's columns, with two for each complex one. At 0 Hz an analyser gives offsets and a
 * rigid body has no response, so that row may hold anything and is left out. */
static mat take_points(arena *a, table t, frf_layout layout, double hertz, double sample_time)
{
    t.values = mat_copy(a, t.values);
    for (size_t row = 0; row < t.values.rows; row++) {
        const bool zero = fabs(AT(t.values, row, layout.cols[0])) * hertz * sample_time < LOWEST;
        for (size_t j = 0; j < layout.width; j++) {
            double *value = &AT(t.values, row, layout.cols[j]);
            const bool lost =
                t.imaginary.rows > 0 && !isfinite(AT(t.imaginary, row, layout.cols[j]));
            *value = zero ? 0 : (lost ? NAN : *value);
        }
    }
    const mat parts = table_take(a, t, layout.cols, layout.width);
    mat m = mat_zeros(a, parts.rows, 1 + 2 * layout.count);
    m.rows = 0;
    for (size_t row = 0; row < parts.rows; row++) {
        double *point = &AT(m, m.rows, 0);
        memcpy(point, &AT(parts, row, 0), parts.cols * sizeof *point);
        for (size_t j = 0; layout.form == ROLE_COMPLEX && j < layout.count; j++) {
            point[1 + 2 * j] = AT(parts, row, 1 + j);
            point[2 + 2 * j] = AT(t.imaginary, row, layout.cols[1 + j]);
        }
        for (size_t j = 1; layout.form != ROLE_COMPLEX && j < layout.width; j++) {
            point[j] *= frf_is_negated(&t.columns[layout.cols[j]]) ? -1 : 1;
        }
        point[0] *= hertz;
        m.rows += point[0] != 0;
    }
    column_sort(m);
    return m;
}

/* A title or a comment may say what the headings do not. */
static span title_of(table t, const table_column *c)
{
    span title = t.above;
    if (t.rows != NULL && c->headings[0].length > 0) {
        title.length = (size_t)(c->headings[0].start - title.start);
        while (title.length > 0 && title.start[title.length - 1] != '\n') {
            title.length--;
        }
    }
    return title;
}

/* A phase stays large at the highest frequency, where a machine's response is small. */
static bool ends_like_a_phase(mat m)
{
    double peak = 0;
    for (size_t row = 0; row < m.rows; row++) {
        peak = fmax(peak, fabs(AT(m, row, 2)));
    }
    const double last = m.rows == 0 ? 0 : fabs(AT(m, m.rows - 1, 2));
    const bool wrapped = peak > 90 && peak <= 180 && last > peak / 4;
    return wrapped || (last > 1 && last > peak / 2 && last > 2 * fabs(AT(m, m.rows - 1, 1)));
}

static const char *find_doubt(arena *a, table t, frf_layout layout, frequency_unit unit, mat points)
{
    const table_column *c = &t.columns[layout.cols[0]];
    const span title = title_of(t, c);
    const bool unknown = c->headings[0].length > 0 && frf_role_of(c) != ROLE_FREQUENCY;
    if (layout.form == ROLE_REAL && frf_role_of(&t.columns[layout.cols[1]]) == ROLE_UNKNOWN &&
        frf_role_of(&t.columns[layout.cols[2]]) == ROLE_UNKNOWN &&
        (ends_like_a_phase(points) || has_word("db phase ", title))) {
        return arena_printf(
            a,
            "%s of %s are taken as a real and an imaginary part, but may be a "
            "magnitude and a phase; %s",
            table_columns_text(a, t, layout.cols + 1, 2), t.file,
            t.variable == NULL
                ? "head them 'Re' and 'Im', or as in 'Magnitude [dB]' and 'Phase [deg]'"
                : "save the response as complex numbers");
    }
    /* MATLAB's frd has this name for rad/s. */
    const bool frd = t.variable != NULL && span_equals(c->headings[0], span_of("Frequency"));
    if (unit.strange ||
        (unit.assumed && (unknown || frd || has_word("rad w omega ω khz rpm ", title)))) {
        return arena_printf(a,
                            "the frequencies of %s are taken as %s, but may be in another unit; "
                            "head their column as in 'f [Hz]' or 'w [rad/s]'",
                            t.file, unit.assumed ? "hertz" : unit.name);
    }
    return layout.warning;
}

static table without_headings(arena *a, table t)
{
    t.columns = arena_copy(a, t.columns, t.values.cols, sizeof *t.columns);
    for (size_t col = 0; col < t.values.cols; col++) {
        memset(t.columns[col].headings, 0, sizeof t.columns[col].headings);
    }
    t.headed = false;
    return t;
}

/* A comment, or words between blanks, may be a title that happens to have a word for each column.
 * It is a header only if every word is one for a column of a response, or the first is plainly the
 * frequency's, unlike "W axis" or "3000 rpm". */
static bool has_title_for_header(table t)
{
    if (!t.headed || t.rows == NULL || t.chosen != NULL) {
        return false;
    }
    const table_column *first = &t.columns[0];
    const span above = title_of(t, first);
    const span line = span_trimmed(span_after(t.above, above.length));
    bool known = true;
    for (size_t col = 0; col < t.values.cols; col++) {
        known &= t.columns[col].aside || frf_role_of(&t.columns[col]) != ROLE_UNKNOWN ||
                 (t.imaginary.rows > 0 && AT(t.imaginary, t.values.rows / 2, col) != 0);
    }
    const span name = first->headings[0];
    known |=
        frf_role_of(first) == ROLE_FREQUENCY && name.length > 0 &&
        !(name.start[0] == 'W' && (name.length == 1 || !isalpha((unsigned char)name.start[1]))) &&
        strcspn(name.start, "0123456789") >= name.length;
    return !known && t.values.cols == 3 && line.length > 0 &&
           (t.delimiter == ' ' || strchr("#%", line.start[0]) != NULL);
}

typedef struct {
    table t;
    const char *subject;
    frf_layout layout;
} laying_out;

static void lay_out(arena *a, void *context)
{
    laying_out *l = context;
    l->layout = frf_layout_of(a, l->t, l->subject);
}

/* Headings such as "phi_r" may only seem to name another form. */
static frf_layout layout_of(arena *a, table *t, const char *subject)
{
    laying_out l = {has_title_for_header(*t) ? without_headings(a, *t) : *t, subject, {0}};
    eilc_error error;
    const eilc_status status = arena_try(a, lay_out, &l, &error);
    bool plain = status == EILC_INVALID && t->headed && t->chosen == NULL &&
                 frf_role_of(&t->columns[0]) <= ROLE_FREQUENCY;
    for (size_t col = 0; plain && col < t->values.cols; col++) {
        const frf_role role = frf_role_of(&t->columns[col]);
        plain = role != ROLE_MAGNITUDE && (role != ROLE_FREQUENCY || col == 0);
    }
    if (plain) {
        l.t = without_headings(a, *t);
        l.t.columns[0] = t->columns[0];
    }
    if (status != EILC_OK && (!plain || arena_try(a, lay_out, &l, NULL) != EILC_OK)) {
        arena_raise(a, status, "%s", error.message);
    }
    if (plain) {
        l.layout.warning = arena_printf(
            a,
            "the headings of %s, %s, are not understood, so real and imaginary parts are "
            "taken in turn; if that is right, head them 'Re' and 'Im'",
            t->file, table_headings(a, *t));
    }
    *t = l.t;
    return l.layout;
}

frf_found frf_of(arena *a, table t, const char *subject, double sample_time)
{
    const bool from_file = t.file != NULL;
    t.file = from_file ? t.file : subject;
    t = table_upright(a, t, lies_in_rows(t));
    const frf_layout layout = layout_of(a, &t, subject);
    const frequency_unit unit = frf_frequency_unit(&t.columns[layout.cols[0]], sample_time);
    frf_found found = {.points = take_points(a, t, layout, unit.hertz, sample_time),
                       .unit = unit.name};
    const mat m = found.points;
    if (m.rows > 0 && m.v[0] < 0) {
        arena_raise(a, EILC_INVALID,
                    "%s has the frequency %g in %s; give frequencies from 0 up, and head their "
                    "column if it is another",
                    subject, m.v[0] / unit.hertz, table_columns_text(a, t, layout.cols, 1));
    }
    if (m.rows > 0 && !isfinite(AT(m, m.rows - 1, 0))) {
        arena_raise(a, EILC_INVALID, "%s has a frequency too high to be in %s; check its heading",
                    subject, unit.name);
    }
    const char *form = layout.form == ROLE_COMPLEX ? "complex numbers" : "real and imaginary parts";
    if (layout.form == ROLE_MAGNITUDE && m.rows > 0) {
        form = frf_from_polar(a, m, t, layout, subject);
    }
    if (from_file) {
        found.warning = find_doubt(a, t, layout, unit, m);
        found.reading =
            arena_printf(a, "%s: %s from %s, %s from %s, %s%s", table_name(a, t), unit.name,
                         table_columns_text(a, t, layout.cols, 1), form,
                         table_columns_text(a, t, layout.cols + 1, layout.width - 1),
                         table_rows_text(a, t), m.rows < t.values.rows ? " without 0 Hz" : "");
    }
    return found;
}
