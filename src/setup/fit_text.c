#include "setup/fit_text.h"

#include "base/constants.h"
#include "model/columns.h"
#include "model/decompose.h"
#include "problem/measurement.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { COMMENT_COLUMNS = 100, LISTED_POLES = 16 };

/* A row for each real pole or pair, from the slowest: its natural frequency in Hz, its damping
 * ratio, and whether it is a pair. */
static mat natural_modes(arena *a, const delayed_system *system, double period)
{
    const mat roots = mat_eigenvalues(a, system->core.A);
    mat found = mat_zeros(a, roots.rows, 3);
    found.rows = 0;
    for (size_t i = 0; i < roots.rows; i++) {
        const double complex root = AT(roots, i, 0) + I * AT(roots, i, 1);
        const double complex s = system->continuous ? root : clog(root + 1e-300) / period;
        if (cimag(root) >= 0) {
            double *row = &AT(found, found.rows++, 0);
            row[0] = cabs(s) * period < 1e-7 ? 0 : cabs(s) / (2 * PI);
            row[1] = row[0] > 0 ? -creal(s) / cabs(s) : 1;
            row[2] = cimag(root) > 0;
        }
    }
    column_sort(found);
    return found;
}

static const char *poles_line(arena *a, const eilc_problem *problem)
{
    const delayed_system *system = &problem->measured->fit.system;
    if (system->core.A.rows == 0) {
        return "";
    }
    const mat found = natural_modes(a, system, problem->sample_time);
    const char *text = "Poles:";
    for (size_t i = 0; i < found.rows && i < LISTED_POLES; i++) {
        const double damping = AT(found, i, 1);
        text = arena_printf(a, "%s%s %s at %.4g Hz%s", text, i > 0 ? ";" : "",
                            AT(found, i, 2) > 0 ? "a pair" : "one", AT(found, i, 0),
                            damping < 0 ? ", unstable"
                            : AT(found, i, 2) > 0 && AT(found, i, 0) > 0
                                ? arena_printf(a, ", with a damping ratio of %.2g", damping)
                                : "");
    }
    return arena_printf(a, "%s%s\n", text, found.rows > LISTED_POLES ? "; …" : "");
}

static const char *lines_on(arena *a, const char *text, const char *topic)
{
    const char *found = "";
    for (size_t length = 0; *text != '\0'; text += length) {
        length = strcspn(text, "\n");
        length += text[length] == '\n';
        if (strncmp(text, topic, strlen(topic)) == 0) {
            found = arena_printf(a, "%s%.*s", found, (int)length, text);
        }
    }
    return found;
}

const char *fit_account(arena *a, const eilc_design *design)
{
    const char *text = design->certificate.text;
    return arena_printf(a, "%s%s%s%s%s%s", lines_on(a, text, "Read: plant."),
                        lines_on(a, text, "Fit: plant."), poles_line(a, design->problem),
                        lines_on(a, text, "Trusted band:"), lines_on(a, text, "Warning:"),
                        lines_on(a, text, "Failure:"));
}

/* Breaks long lines between words. */
static const char *as_comments(arena *a, const char *text)
{
    const char *comments = "";
    size_t column = 0;
    while (*text != '\0') {
        const size_t length = strcspn(text, " \n");
        const bool breaks = column > 0 && column + 1 + length > COMMENT_COLUMNS;
        const char *before = column == 0 ? "# " : breaks ? "\n#   " : " ";
        const bool ends = text[length] == '\n';
        comments =
            arena_printf(a, "%s%s%.*s%s", comments, before, (int)length, text, ends ? "\n" : "");
        column = ends ? 0 : (breaks ? 0 : column) + strlen(before) + length;
        text += length + (text[length] != '\0');
    }
    return comments;
}

/* With every digit, since poles near 1 need them. */
static const char *list_of(arena *a, const double *values, size_t count)
{
    enum { WIDEST = 32 };
    char *text = arena_alloc(a, count + 1, WIDEST);
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        length +=
            (size_t)snprintf(text + length, WIDEST, "%s%.17g", i > 0 ? ", " : "[", values[i] + 0.0);
    }
    text[length] = ']';
    return text;
}

static const char *matrix_key(arena *a, const char *key, mat m)
{
    const arena_mark mark = arena_save(a);
    const char *text = arena_printf(a, "  %s: [", key);
    for (size_t i = 0; i < m.rows; i++) {
        text = arena_printf(a, "%s%s%s", text, list_of(a, &AT(m, i, 0), m.cols),
                            i + 1 < m.rows ? ",\n      " : "]\n");
        arena_release(a, mark, text);
    }
    return text;
}

static const char *delay_key(arena *a, const measurement *m, double period)
{
    const delayed_system *system = &m->fit.system;
    const char *text = "";
    for (size_t j = 0; j < system->inputs; j++) {
        text = arena_printf(a, "%s%s%.12g", text, j > 0 ? ", " : "",
                            (system->taps[j].delay + m->added_delays.v[j]) * period);
    }
    return arena_printf(
        a, system->inputs > 1 ? "  delay: [%s]%s\n" : "  delay: %s%s\n", text,
        system->continuous
            ? ""
            : "  # with the sample that any machine takes to answer, as D takes none");
}

static const char *point_key(arena *a, operating_point point)
{
    if (mat_max_abs(point.input) == 0 && mat_max_abs(point.output) == 0) {
        return "";
    }
    return arena_printf(a, "  operating_point: {input: %s, output: %s}\n",
                        list_of(a, point.input.v, point.input.rows),
                        list_of(a, point.output.v, point.output.rows));
}

const char *fit_yaml(arena *a, const eilc_problem *problem, const char *account)
{
    const measurement *m = problem->measured;
    realisation r = m->fit.system.core;
    if (r.A.rows == 0) { /* a plant that is given by matrices needs a state */
        r = realisation_sum(a, r, realisation_zeros(a, 1, r.D.cols, r.D.rows));
    }
    return arena_printf(a, "%splant:\n%s%s%s%s%s%s%s", as_comments(a, account),
                        m->data.continuous ? "  continuous: true\n" : "", matrix_key(a, "A", r.A),
                        matrix_key(a, "B", r.B), matrix_key(a, "C", r.C),
                        m->data.continuous ? "" : matrix_key(a, "D", r.D),
                        delay_key(a, m, problem->sample_time), point_key(a, m->point));
}
