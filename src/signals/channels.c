#include "signals/channels.h"

#include "signals/axes.h"
#include "signals/axis_faults.h"
#include "signals/csv.h"
#include "signals/lettered.h"
#include "signals/time_words.h"

#include <string.h>

extent extent_of(arena *a, const char *owner, size_t count, const char *each)
{
    return (extent){count, each,
                    arena_printf(a, "%s has %zu %s%s", owner, count, each, plural(count))};
}

const size_t *channels_lettered(arena *a, table t, channels_wanted wanted)
{
    const lettered_columns found = lettered_find(a, t, wanted.letter, wanted.channels.count);
    const size_t count = found.count;
    if (count != 0 && count != wanted.channels.count) {
        bool more = count > wanted.channels.count;
        arena_raise(a, EILC_INVALID, "%s has %s column %c%zu, but %s; give one for each %s",
                    wanted.subject, more ? "a" : "no", found.letter, count + !more,
                    wanted.channels.why, wanted.channels.each);
    }
    return count == 0 ? NULL : found.cols;
}

static void pick_named(sorting *s)
{
    extent channels = s->wanted.channels;
    if (s->t.chosen != NULL) {
        size_t count = 0;
        s->picked = table_chosen(s->a, s->t, &count);
        if (count != channels.count && channels.count != 0) {
            arena_raise(s->a, EILC_INVALID, "%s names %zu column%s, but %s; name one for each %s",
                        s->wanted.subject, count, plural(count), channels.why, channels.each);
        }
        s->wanted.channels.count = count;
    } else if (s->wanted.measured) {
        s->picked = channels_lettered(s->a, s->t, s->wanted);
    } else {
        const lettered_columns found = lettered_find(s->a, s->t, s->wanted.letter, channels.count);
        s->picked = found.count == channels.count && found.count > 0 ? found.cols : NULL;
    }
    if (s->t.chosen == NULL) {
        s->found.warnings[DOUBT_ORDER] =
            lettered_order_warning(s->a, s->t, s->picked, channels.count, channels.each);
    }
}

/* r1, u2 or v3: what eilc gives the machine, and so no measurement. */
static bool is_given(const table_column *c)
{
    span h = c->headings[0];
    return h.length > 1 && strchr("ruv", h.start[0]) != NULL &&
           strspn(h.start + 1, "0123456789") >= h.length - 1;
}

static void list_rest(sorting *s)
{
    s->rest = arena_alloc(s->a, s->t.values.cols, sizeof *s->rest);
    for (size_t col = 0; col < s->t.values.cols; col++) {
        const table_column *c = &s->t.columns[col];
        bool out = c->aside || (s->wanted.measured && is_given(c));
        for (size_t j = 0; s->picked != NULL && j < s->wanted.channels.count; j++) {
            out |= s->picked[j] == col;
        }
        s->rest[s->left] = col;
        s->left += !out;
    }
}

static void doubt_channel(sorting *s, size_t at, const char *kind)
{
    s->found.warnings[DOUBT_COLUMN] = arena_printf(
        s->a,
        "column %zu of %s %s, but is taken for %s %zu; if it is no %s, add the missing column, "
        "and if it is, name the columns after the file's name and a colon",
        sorting_column(s, at)->number, s->t.file, kind, s->wanted.channels.each, at + 1,
        s->wanted.channels.each);
}

/* With just enough columns, one may still be times or sample numbers, and a channel be missing. A
 * header vouches for a ramp that was planned, but no measurement is one. */
static void check_channel(sorting *s, size_t at)
{
    track k = sorting_track(s, at);
    extent channels = s->wanted.channels;
    bool numbers = (k.first[0] == 0 || k.first[0] == 1) && track_steps_by(k, 1);
    bool times = !numbers && track_is_even(k) && track_is_timed(k, 0, s->wanted.sample_time);
    if (s->t.file == NULL || k.count < 3 || (channels.count == 1 && !s->wanted.measured) ||
        !(numbers || times)) {
        return;
    }
    const char *kind = times ? "times" : "sample numbers";
    bool seconds = times && k.first[0] == 0 && s->t.values.cols == channels.count &&
                   track_steps_by(k, s->wanted.sample_time);
    bool refused =
        s->wanted.lenient ? seconds && s->t.variable == NULL : numbers || k.first[0] <= 0;
    if (s->wanted.measured || (!s->t.headed && refused)) {
        arena_raise(
            s->a, EILC_INVALID,
            "%s has a %s column that may be %s or %s %s, and %s; add the missing column, "
            "or %s%s",
            s->wanted.subject, at == 0 ? "first" : "later", kind, at == 0 ? "the first" : "another",
            channels.each, channels.why,
            s->wanted.measured
                ? "if that one was measured, name the columns after the file's name and a colon"
                : "a header that names each one",
            s->wanted.measured ? "" : sorting_naming_cure(s));
    }
    doubt_channel(s, at, arena_printf(s->a, "steps as %s do", kind));
}

static _Noreturn void fail_count(const sorting *s, size_t count)
{
    extent channels = s->wanted.channels;
    const char *beside = s->times != NULL ? " beside its times"
                         : s->counted     ? " beside its sample numbers"
                                          : "";
    const char *cure = arena_printf(s->a, "give one row for each sample and one column for each %s",
                                    channels.each);
    if (channels.count == 0) {
        arena_raise(s->a, EILC_INVALID, "%s has %zu columns%s; %s", s->wanted.subject, count,
                    beside, cure);
    }
    if (count < channels.count) {
        cure = arena_printf(s->a, "add the missing column%s%s", plural(channels.count - count),
                            sorting_naming_cure(s));
    } else if (s->t.file != NULL && s->t.columns != NULL && !s->t.headed && !s->t.turned) {
        cure = arena_printf(s->a, "%s, or name %s by number, as with \":%zu\" after the %s's name",
                            cure, s->wanted.measured ? "the measured ones" : "those to take",
                            sorting_column(s, s->left - 1)->number,
                            s->t.variable == NULL ? "file" : "variable");
    } else if (s->t.headed && s->left > 0) {
        /* Any of them may be the wrong one, such as the command beside the measurement. */
        const char *names = "";
        for (size_t i = 0; i < s->left && i < LISTED; i++) {
            names = arena_printf(s->a, "%s%s\"%s\"", names, i > 0 ? ", " : "",
                                 excerpt(s->a, sorting_column(s, i)->headings[0]));
        }
        cure = arena_printf(s->a, "%s, or name %s, with \":NAME\" after the file's name, from %s%s",
                            cure, s->wanted.measured ? "the measured ones" : "those to take", names,
                            s->left > LISTED ? ", …" : "");
    }
    arena_raise(s->a, EILC_INVALID, "%s has %zu column%s%s%s, but %s; %s", s->wanted.subject, count,
                plural(count), s->wanted.measured ? " of measurements" : "", beside, channels.why,
                cure);
}

/* Sample numbers with a gap or a stride, in a column that is taken for a channel. */
static void check_uneven_index(sorting *s, size_t at)
{
    track k = sorting_track(s, at);
    if (s->t.file == NULL || s->t.values.cols == 1 || s->literal || track_steps_by(k, 1)) {
        return;
    }
    bool index = axis_is_index(s, at);
    if (index && s->wanted.measured) {
        axis_fail(s, at);
    }
    if (index || (at == 0 && !s->counted && (k.first[0] == 0 || k.first[0] == 1) &&
                  track_gap(k) != 0 && track_usual_step(k) == 1)) {
        doubt_channel(s, at, "may hold sample numbers that skip");
    }
}

static void take_the_rest(sorting *s)
{
    extent *channels = &s->wanted.channels;
    if (channels->count == 0 && s->left > 0) {
        *channels = extent_of(s->a, "it", s->left, channels->each);
    }
    size_t count = channels->count;
    s->found.values = table_take(s->a, s->found.taken, s->rest, s->left <= count + 1 ? s->left : 0);
    if (s->left == count + 1 && s->times == NULL &&
        (track_rises(sorting_track(s, 0)) || track_gap(sorting_track(s, 0)) != 0)) {
        axis_fail(s, 0);
    }
    if (s->left != count || count == 0) {
        fail_count(s, s->left);
    }
    for (size_t at = 0; at < count; at++) {
        check_uneven_index(s, at);
        if (at == 0 || s->wanted.measured) {
            check_channel(s, at);
        }
    }
}

/* Times or sample numbers that start in the first row show that it holds values. */
static void check_first_row(sorting *s)
{
    size_t line = s->t.counting_row;
    if (line == 0 || s->t.values.cols == 1 || s->counted) {
        return;
    }
    if (!s->wanted.lenient) {
        csv_fail_counting_row(s->a, s->t.file, line);
    }
    s->found.warnings[DOUBT_FIRST_ROW] = arena_printf(
        s->a,
        "row %zu of %s is taken for a sample, but may be the columns' numbers, as pandas writes "
        "them; if it is, remove it, and if not, put a header of names above it",
        line, s->t.file);
}

/* Warns of a column whose heading the literal reading passed over. */
static void doubt_headings(sorting *s)
{
    for (size_t at = s->left; at-- > 0;) {
        const table_column *c = sorting_column(s, at);
        track k = sorting_track(s, at);
        bool times = axis_is_hinted(s, at);
        bool numbers = heading_sense_of(c).index &&
                       (track_steps_by(k, 1) || track_is_timed(k, 0, s->wanted.sample_time) ||
                        axis_is_index(s, at));
        if (s->picked == NULL && (times || numbers)) {
            doubt_channel(s, at,
                          arena_printf(s->a, "is headed '%s' and may hold %s",
                                       excerpt(s->a, c->headings[0]),
                                       times ? "times" : "sample numbers"));
        } else if (times && !axis_is_timed(s, at)) {
            axis_doubt(s, at);
        }
    }
}

/* A MAT-file's channels may be named even if they lie in rows, so its shape must tell. */
static bool lies_in_rows(table t, channels_wanted wanted)
{
    mat m = t.values;
    size_t count = wanted.channels.count;
    bool headed = t.headed && m.rows > 1 && t.columns[m.cols - 1].headings[0].length > 0;
    bool few = t.beside_count > 0
                   ? t.beside[0].values.rows == m.cols
                   : t.variable != NULL && (4 * m.rows < m.cols || m.rows < wanted.samples);
    bool fitting = t.chosen == NULL && (m.rows <= count + 1 || count == 0);
    return !headed && m.rows < m.cols &&
           (t.row_labels != NULL || ((few || fitting) && m.cols != count));
}

static void sort_columns(arena *a, void *context)
{
    sorting *s = context;
    if (s->t.columns == NULL) {
        fail_count(s, s->t.values.cols);
    }
    pick_named(s);
    list_rest(s);
    axes_drop(s);
    size_t samples = s->wanted.samples;
    s->found.source = s->t;
    s->found.taken = samples == 0 ? s->t : table_rows(s->t, s->found.origin, samples);
    if (s->picked != NULL) {
        s->found.values = table_take(a, s->found.taken, s->picked, s->wanted.channels.count);
    } else {
        take_the_rest(s);
    }
    check_first_row(s);
    if (s->literal) {
        doubt_headings(s);
    }
    s->found.warnings[DOUBT_GAP] = s->counted ? NULL : s->t.warning;
    s->found.cols = s->picked != NULL ? s->picked : s->rest;
}

/* The first reading heeds every hint in a heading. If that leaves no signal, the hint may have been
 * a channel's name, as "scan position" or "x_t", so a literal reading follows. */
channels_found channels_of(arena *a, table t, channels_wanted wanted)
{
    sorting hinted = {.a = a, .t = table_upright(a, t, lies_in_rows(t, wanted)), .wanted = wanted};
    sorting literal = hinted;
    literal.literal = true;
    eilc_error error;
    eilc_status status = arena_try(a, sort_columns, &hinted, &error);
    if (status == EILC_OK) {
        return hinted.found;
    }
    if (status != EILC_INVALID || !wanted.lenient || t.chosen != NULL ||
        arena_try(a, sort_columns, &literal, NULL) != EILC_OK) {
        arena_raise(a, status, "%s", error.message);
    }
    return literal.found;
}

const char *channels_reading(arena *a, const channels_found *found)
{
    return arena_printf(a, "%s: %s, %s, with %s", table_name(a, found->source),
                        table_columns_text(a, found->source, found->cols, found->values.cols),
                        table_rows_text(a, found->taken), found->timing);
}
