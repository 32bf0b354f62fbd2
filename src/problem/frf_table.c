#include "problem/frf_table.h"

#include "model/columns.h"
#include "problem/frf_polar.h"
#include "signals/sampling.h"
#include "signals/words.h"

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
    return last > 1 && last > peak / 2 && last > 2 * fabs(AT(m, m.rows - 1, 1));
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
    if (unit.assumed && (unknown || unit.strange || has_word("rad omega ω khz rpm ", title))) {
        return arena_printf(a,
                            "the frequencies of %s are taken as hertz, but may be in another unit; "
                            "head their column as in 'f [Hz]' or 'w [rad/s]'",
                            t.file);
    }
    return NULL;
}

frf_found frf_of(arena *a, table t, const char *subject, double sample_time)
{
    const bool from_file = t.file != NULL;
    t.file = from_file ? t.file : subject;
    t = table_upright(a, t, lies_in_rows(t));
    const frf_layout layout = frf_layout_of(a, t, subject);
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
