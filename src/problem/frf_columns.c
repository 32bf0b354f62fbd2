#include "problem/frf_columns.h"

#include "base/capacity.h"
#include "problem/response_order.h"
#include "signals/sampling.h"
#include "signals/time_words.h"

#include <math.h>

/* Each response may come with its frequency, in several forms, and with a coherence. */
enum { MAX_FRF_COLUMNS = 8 * MAX_RESPONSES };

typedef struct {
    arena *a;
    table t;
    const char *subject;
    size_t *cols; /* those in question */
    frf_role *roles;
    size_t count;
    size_t frequency; /* a column of the table */
} casting;

static double peak_of(mat m, size_t col)
{
    double peak = 0;
    for (size_t row = 0; row < m.rows; row++) {
        peak = isfinite(AT(m, row, col)) ? fmax(peak, fabs(AT(m, row, col))) : peak;
    }
    return peak;
}

static size_t count_role(const casting *c, frf_role role)
{
    size_t count = 0;
    for (size_t i = 0; i < c->count; i++) {
        count += c->roles[i] == role;
    }
    return count;
}

static void recast(casting *c, frf_role from, frf_role to)
{
    for (size_t i = 0; i < c->count; i++) {
        c->roles[i] = c->roles[i] == from ? to : c->roles[i];
    }
}

static void read_roles(casting *c)
{
    table t = c->t;
    if (t.chosen != NULL) {
        c->cols = table_chosen(c->a, t, &c->count);
    } else {
        c->cols = arena_alloc(c->a, t.values.cols, sizeof *c->cols);
        for (size_t col = 0; col < t.values.cols; col++) {
            c->cols[c->count] = col;
            c->count += !t.columns[col].aside;
        }
    }
    c->roles = arena_alloc(c->a, c->count, sizeof *c->roles);
    for (size_t i = 0; i < c->count; i++) {
        c->roles[i] = peak_of(t.imaginary, c->cols[i]) > 0 ? ROLE_COMPLEX
                                                           : frf_role_of(&t.columns[c->cols[i]]);
    }
}

static bool is_index(const casting *c, size_t i)
{
    heading_sense sense = heading_sense_of(&c->t.columns[c->cols[i]]);
    return c->t.headed && c->roles[i] == ROLE_UNKNOWN && sense.index && sense.bare &&
           track_steps_by(track_in(c->t.values, c->cols[i]), 1);
}

/* Whether two columns are the same but for their units and their rounding. */
static bool in_proportion(mat m, size_t x, size_t y)
{
    const double ratio = peak_of(m, y) / peak_of(m, x);
    size_t row = 0;
    while (row < m.rows &&
           fabs(AT(m, row, y) - ratio * AT(m, row, x)) <= 0.01 * fabs(AT(m, row, y))) {
        row++;
    }
    return row == m.rows;
}

/* A later column under a word for frequency is a copy, or a response such as a speed in rad/s. */
static void find_frequency(casting *c)
{
    size_t first = 0;
    while (first < c->count && c->roles[first] != ROLE_FREQUENCY) {
        first++;
    }
    bool plain = count_role(c, ROLE_UNKNOWN) + count_role(c, ROLE_FREQUENCY) == c->count;
    if (first == c->count ||
        (plain && !track_rises(track_in(c->t.values, c->cols[first])) && !is_index(c, 0))) {
        first = c->count > 2 && is_index(c, 0) && c->roles[1] == ROLE_UNKNOWN &&
                (!plain || c->count % 2 == 0);
    }
    if (c->count == 0 || (c->roles[first] != ROLE_UNKNOWN && c->roles[first] != ROLE_FREQUENCY)) {
        arena_raise(
            c->a, EILC_INVALID, "%s has no column of frequencies; %s", c->subject,
            c->t.variable != NULL
                ? "name their variable too, as in frf.mat:f,H for hertz or frf.mat:w,H for rad/s"
                : "add one, headed 'f [Hz]' or 'w [rad/s]'");
    }
    c->frequency = c->cols[first];
    const span name = c->t.columns[c->frequency].headings[0];
    for (size_t i = 0; i < c->count; i++) {
        const table_column *column = &c->t.columns[c->cols[i]];
        if (i == first || is_index(c, i)) {
            c->roles[i] = ROLE_OTHER;
        } else if (c->roles[i] == ROLE_FREQUENCY) {
            bool copy = in_proportion(c->t.values, c->frequency, c->cols[i]);
            if (!copy && (span_equals(column->headings[0], name) ||
                          (!plain && track_rises(track_in(c->t.values, c->cols[i]))))) {
                arena_raise(c->a, EILC_INVALID,
                            "%s has other frequencies in column %zu than in column %zu; measure "
                            "all responses at the same ones",
                            c->subject, column->number, c->t.columns[c->frequency].number);
            }
            c->roles[i] = copy ? ROLE_OTHER : ROLE_UNKNOWN;
        }
    }
}

static _Noreturn void fail_columns(const casting *c)
{
    arena_raise(
        c->a, EILC_INVALID,
        "%s has %zu column%s%s%s; give the frequency, and for each output of each input a "
        "real and an imaginary part, a magnitude and a phase, or a complex number. Head the "
        "columns so, or name those to take after a colon, as in \":1,2,3\"",
        c->subject, c->count, plural(c->count), c->t.headed ? ", which are " : "",
        c->t.headed ? table_columns_text(c->a, c->t, c->cols, c->count) : "");
}

/* Beside complex columns, a real one is a response that is zero, or a coherence. */
static void cast_beside_complex(casting *c)
{
    for (size_t i = 0; i < c->count; i++) {
        const double peak = peak_of(c->t.values, c->cols[i]);
        bool share = peak <= 1 && c->t.chosen == NULL;
        for (size_t row = 0; share && row < c->t.values.rows; row++) {
            share = !(AT(c->t.values, row, c->cols[i]) < 0);
        }
        if (c->roles[i] == ROLE_UNKNOWN && (peak == 0 || share || c->t.chosen != NULL)) {
            c->roles[i] = peak > 0 && share ? ROLE_OTHER : ROLE_COMPLEX;
        }
    }
    if (count_role(c, ROLE_UNKNOWN) > 0) {
        fail_columns(c);
    }
}

/* Gives the columns under unknown headings the parts that are missing, if they fit. */
static void cast_unknown(casting *c, frf_role form)
{
    size_t firsts = count_role(c, form);
    size_t seconds = count_role(c, form + 1);
    size_t unknown = count_role(c, ROLE_UNKNOWN);
    bool in_turn = form == ROLE_REAL && (firsts + seconds + unknown) % 2 == 0;
    frf_role *turns = arena_copy(c->a, c->roles, c->count, sizeof *turns);
    for (size_t i = 0, place = 0; i < c->count; i++) {
        if (turns[i] == ROLE_UNKNOWN || turns[i] == form || turns[i] == form + 1) {
            turns[i] = place++ % 2 == 0 ? form : form + 1;
            in_turn &= c->roles[i] == ROLE_UNKNOWN || c->roles[i] == turns[i];
        }
    }
    if (in_turn) {
        c->roles = turns;
    } else if (firsts + unknown == seconds || seconds + unknown == firsts) {
        recast(c, ROLE_UNKNOWN, firsts < seconds ? form : form + 1);
    }
}

static bool has_its_phase(const casting *c, size_t magnitude)
{
    bool found = false;
    for (size_t i = 0; i < c->count; i++) {
        found |= c->roles[i] == ROLE_PHASE &&
                 frf_names_agree(&c->t.columns[magnitude], &c->t.columns[c->cols[i]]);
    }
    return found;
}

/* An analyser may save the same responses in several forms. */
static frf_role choose_form(casting *c)
{
    const size_t polar = count_role(c, ROLE_PHASE);
    const size_t parts = count_role(c, ROLE_REAL) + count_role(c, ROLE_IMAGINARY);
    frf_role form =
        parts == 0 && polar + count_role(c, ROLE_MAGNITUDE) > 0 ? ROLE_MAGNITUDE : ROLE_REAL;
    if (count_role(c, ROLE_COMPLEX) > 0) {
        form = ROLE_COMPLEX;
        cast_beside_complex(c);
    } else {
        cast_unknown(c, form);
    }
    const bool twice = form == ROLE_MAGNITUDE && count_role(c, form) == 2 * polar;
    for (size_t i = 0; twice && i < c->count; i++) { /* linear and in dB */
        if (c->roles[i] == form && (frf_magnitude_scale(&c->t.columns[c->cols[i]]) != SCALE_DB ||
                                    !has_its_phase(c, c->cols[i]))) {
            c->roles[i] = ROLE_OTHER;
        }
    }
    size_t count = count_role(c, form);
    if (count == 0 || (form != ROLE_COMPLEX && count != count_role(c, form + 1)) ||
        (form != ROLE_MAGNITUDE && polar > count) || count_role(c, ROLE_REAL) > count) {
        fail_columns(c);
    }
    return form;
}

/* Takes the second part that has the first one's name, or else the next. */
static size_t take_partner(casting *c, size_t first, frf_role role)
{
    size_t next = SIZE_MAX;
    for (size_t i = 0; i < c->count; i++) {
        if (c->roles[i] != role) {
            continue;
        }
        next = next == SIZE_MAX ? i : next;
        if (frf_names_agree(&c->t.columns[first], &c->t.columns[c->cols[i]])) {
            next = i;
            break;
        }
    }
    c->roles[next] = ROLE_OTHER;
    return c->cols[next];
}

frf_layout frf_layout_of(arena *a, table t, const char *subject)
{
    if (t.columns == NULL || (t.values.cols > MAX_FRF_COLUMNS && t.chosen == NULL)) {
        arena_raise(a, EILC_INVALID,
                    "%s has %zu columns, and the limit is %d responses; give a row for each point, "
                    "and learn groups of axes apart",
                    subject, t.values.cols, MAX_RESPONSES);
    }
    casting c = {.a = a, .t = t, .subject = subject};
    read_roles(&c);
    find_frequency(&c);
    frf_layout layout = {.form = choose_form(&c), .cols = arena_alloc(a, c.count, sizeof(size_t))};
    layout.cols[layout.width++] = c.frequency;
    for (size_t i = 0; i < c.count; i++) {
        if (c.roles[i] == layout.form) {
            layout.count++;
            layout.cols[layout.width++] = c.cols[i];
            if (layout.form != ROLE_COMPLEX) {
                layout.cols[layout.width++] = take_partner(&c, c.cols[i], layout.form + 1);
            }
        }
    }
    layout.warning =
        response_order(a, t, layout.cols + 1, layout.count, layout.form == ROLE_COMPLEX ? 1 : 2);
    return layout;
}
