#include "signals/channels.h"

#include "base/capacity.h"
#include "signals/csv.h"
#include "signals/lettered.h"
#include "signals/sampling.h"
#include "signals/time_words.h"

#include <ctype.h>
#include <string.h>

/* pandas writes its index before a column of times. */
enum { MAX_AXIS_COLUMNS = 2 };

/* A message lists no more columns than this. */
enum { LISTED = 8 };

typedef struct {
    arena *a;
    table t;
    channels_wanted wanted;
    channels_found found;
    const size_t *picked;      /* the channels' columns, if they are named */
    size_t *rest, left;        /* the other columns that have not been dropped yet */
    const table_column *times; /* the first that was found to hold times */
    bool counted;              /* times or sample numbers would have shown a missing row */
    bool literal;              /* only a bare heading makes a column times or sample numbers */
    bool turned_unlabelled;    /* the channels lay in rows, which a colon cannot then name */
} sorting;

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
        if (count != channels.count) {
            arena_raise(s->a, EILC_INVALID, "%s names %zu column%s, but %s; name one for each %s",
                        s->wanted.subject, count, plural(count), channels.why, channels.each);
        }
    } else if (s->wanted.measured) {
        s->picked = channels_lettered(s->a, s->t, s->wanted);
    } else {
        const lettered_columns found = lettered_find(s->a, s->t, s->wanted.letter, channels.count);
        s->picked = found.count == channels.count ? found.cols : NULL;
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

static track track_of(const sorting *s, size_t at)
{
    mat m = s->t.values;
    return (track){m.v + s->rest[at], m.rows, m.cols};
}

static const table_column *column_at(const sorting *s, size_t at)
{
    return &s->t.columns[s->rest[at]];
}

static void drop(sorting *s, size_t at)
{
    memmove(s->rest + at, s->rest + at + 1, (--s->left - at) * sizeof *s->rest);
}

static void drop_times(sorting *s, size_t at)
{
    if (s->times == NULL) {
        s->times = column_at(s, at);
        s->found.origin = track_origin(track_of(s, at));
    }
    s->found.timed = s->counted = true;
    drop(s, at);
}

static double unit_of(const table_column *c)
{
    return c->stamps ? 1 : heading_sense_of(c).unit;
}

/* The end of a refusal, if the file has just one column for each channel; else "". */
static const char *naming_cure(const sorting *s)
{
    const char *numbers = "";
    size_t count = 0;
    for (size_t col = 0; s->t.file != NULL && s->t.columns != NULL && col < s->t.values.cols;
         col++) {
        const table_column *c = &s->t.columns[col];
        if (!c->aside && ++count <= LISTED) {
            numbers = arena_printf(s->a, "%s%s%zu", numbers, count > 1 ? "," : "", c->number);
        }
    }
    if (count != s->wanted.channels.count || s->turned_unlabelled) {
        return "";
    }
    return arena_printf(s->a, "; if every column is a channel, put \":%s%s\" after the file's name",
                        numbers, count > LISTED ? ",…" : "");
}

static _Noreturn void fail_times(const sorting *s, size_t at)
{
    const table_column *c = column_at(s, at);
    arena_raise(s->a, EILC_INVALID,
                "%s seems to have times in column %zu, but they do not step by sample_time, %g: "
                "%s; resample the signal, or remove that column%s",
                s->wanted.subject, c->number, s->wanted.sample_time,
                track_misfit(s->a, track_of(s, at), unit_of(c), s->wanted.sample_time),
                naming_cure(s));
}

static void doubt_times(sorting *s, size_t at)
{
    s->found.warnings[DOUBT_COLUMN] = arena_printf(
        s->a,
        "column %zu of %s may hold times that do not step by sample_time: %s; if it does, resample "
        "the signal",
        column_at(s, at)->number, s->t.file,
        track_misfit(s->a, track_of(s, at), unit_of(column_at(s, at)), s->wanted.sample_time));
}

/* Any heading but a plain "time" might be a channel's, as "Pulse (ms)", so its column must rise. */
static bool hints_at_times(const sorting *s, size_t at)
{
    const table_column *c = column_at(s, at);
    heading_sense sense = heading_sense_of(c);
    track k = track_of(s, at);
    if (sense.time || c->stamps) {
        return true;
    }
    bool numbers = sense.index && sense.unit == 0 && track_steps_by(k, 1);
    /* Of several headings, the one that speaks of time may be a setting, as "Start time". */
    bool sure = sense.timely && (sense.unit != 0 || c->headings[1].length == 0);
    return s->t.values.cols > 1 && !numbers && (sense.timely || sense.unit != 0) &&
           (sure ? track_mostly_rises(k) : track_is_mostly_even(k));
}

static bool is_timed(const sorting *s, size_t at)
{
    return column_at(s, at)->bad_line == 0 &&
           track_is_timed(track_of(s, at), unit_of(column_at(s, at)), s->wanted.sample_time);
}

/* In the literal reading, the less a heading says, the more its column must look like times. */
static bool holds_times(const sorting *s, size_t at)
{
    const table_column *c = column_at(s, at);
    bool hinted = hints_at_times(s, at);
    if (!hinted || !s->literal || c->stamps) {
        return hinted;
    }
    heading_sense sense = heading_sense_of(c);
    if (is_timed(s, at)) {
        return sense.bare || sense.unit != 0;
    }
    return sense.bare && !sense.vague && (c->bad_line != 0 || track_mostly_rises(track_of(s, at)));
}

/* Once one column of times is right, another that is not may be a channel, unless it has the same
 * heading: then each channel has its own times. */
static void drop_headed_times(sorting *s)
{
    size_t first = SIZE_MAX;
    for (size_t at = 0; at < s->left; at++) {
        if (holds_times(s, at) && is_timed(s, at)) {
            first = first == SIZE_MAX ? s->rest[at] : first;
            drop_times(s, at--);
        }
    }
    for (size_t at = 0; at < s->left; at++) {
        if (holds_times(s, at) && (first == SIZE_MAX || span_equals(column_at(s, at)->headings[0],
                                                                    s->times->headings[0]))) {
            table_take(s->a, s->t, &s->rest[at], 1);
            fail_times(s, at);
        }
    }
}

/* A scope heads its first column X and the next CH1. */
static bool is_headed_index(const sorting *s, size_t at)
{
    const table_column *c = column_at(s, at);
    bool scope = at == 0 && s->left > 1 && column_is(c, span_of("X"), false) &&
                 column_is(column_at(s, 1), span_of("CH1"), true);
    heading_sense sense = heading_sense_of(c);
    return s->t.headed && s->t.values.cols > 1 && s->t.values.rows > 2 &&
           (scope || (sense.index && (sense.bare || !s->literal))) && c->bad_line == 0;
}

static bool drop_axis(sorting *s, size_t at)
{
    track k = track_of(s, at);
    if (s->literal && hints_at_times(s, at) && !is_timed(s, at)) {
        if (unit_of(column_at(s, at)) != 0) {
            return false;
        }
        doubt_times(s, at);
    }
    if (track_steps_by(k, 1)) {
        s->counted = true;
        drop(s, at);
        return true;
    }
    if (k.count > 1 && track_is_timed(k, 0, s->wanted.sample_time)) {
        drop_times(s, at);
        return true;
    }
    return false;
}

/* Times with no heading that says so: leading columns that are too many, and their copies. */
static void drop_surplus_axes(sorting *s)
{
    size_t count = s->picked == NULL ? s->wanted.channels.count : 0;
    bool paired = s->left == 2 * count && count > 1;
    for (size_t at = 2; paired && at < s->left; at += 2) {
        paired = track_equals(track_of(s, 0), track_of(s, at));
    }
    for (size_t at = 0; paired && at < count && drop_axis(s, at);) {
        at++;
    }
    for (size_t i = 0; i < MAX_AXIS_COLUMNS && s->left > count; i++) {
        if (column_at(s, 0)->bad_line != 0 || !drop_axis(s, 0)) {
            break;
        }
    }
}

static void doubt_channel(sorting *s, size_t at, const char *kind)
{
    s->found.warnings[DOUBT_COLUMN] = arena_printf(
        s->a,
        "column %zu of %s %s, but is taken for %s %zu; if it is no %s, add the missing column, "
        "and if it is, name the columns after the file's name and a colon",
        column_at(s, at)->number, s->t.file, kind, s->wanted.channels.each, at + 1,
        s->wanted.channels.each);
}

/* With just enough columns, one may still be times or sample numbers, and a channel be missing. A
 * header vouches for a ramp that was planned, but no measurement is one. */
static void check_channel(sorting *s, size_t at)
{
    track k = track_of(s, at);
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
    if (s->wanted.measured ||
        (!s->t.headed && (s->wanted.lenient ? seconds : numbers || k.first[0] <= 0))) {
        arena_raise(s->a, EILC_INVALID,
                    "%s has a %s column that may be %s or %s %s, and %s; add the missing column, "
                    "or %s%s",
                    s->wanted.subject, at == 0 ? "first" : "later", kind,
                    at == 0 ? "the first" : "another", channels.each, channels.why,
                    s->wanted.measured ? "name the columns after the file's name and a colon"
                                       : "a header that names each one",
                    s->wanted.measured ? "" : naming_cure(s));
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
    if (count < channels.count) {
        cure = arena_printf(s->a, "add the missing column%s%s", plural(channels.count - count),
                            naming_cure(s));
    } else if (s->t.headed && s->left > 0) {
        /* Any of them may be the wrong one, such as the command beside the measurement. */
        const char *names = "";
        for (size_t i = 0; i < s->left && i < LISTED; i++) {
            names = arena_printf(s->a, "%s%s\"%s\"", names, i > 0 ? ", " : "",
                                 excerpt(s->a, column_at(s, i)->headings[0]));
        }
        cure = arena_printf(s->a, "%s, or name %s, with \":NAME\" after the file's name, from %s%s",
                            cure, s->wanted.measured ? "the measured ones" : "those to take", names,
                            s->left > LISTED ? ", …" : "");
    }
    arena_raise(s->a, EILC_INVALID, "%s has %zu column%s%s%s, but %s; %s", s->wanted.subject, count,
                plural(count), s->wanted.measured ? " of measurements" : "", beside, channels.why,
                cure);
}

/* Beside named columns, an even rise under an unknown heading need not be times. */
static void take_the_named(sorting *s)
{
    s->found.values = table_take(s->a, s->t, s->picked, s->wanted.channels.count);
    if (!s->found.timed && !s->counted && s->left > 0 && s->rest[0] == 0 && s->t.values.rows > 2 &&
        !is_given(column_at(s, 0)) && track_is_even(track_of(s, 0))) {
        doubt_times(s, 0);
    }
}

static void take_the_rest(sorting *s)
{
    size_t count = s->wanted.channels.count;
    s->found.values = table_take(s->a, s->t, s->rest, s->left <= count + 1 ? s->left : 0);
    if (s->left == count + 1 && s->times == NULL && track_rises(track_of(s, 0))) {
        fail_times(s, 0);
    }
    if (s->left != count) {
        fail_count(s, s->left);
    }
    for (size_t at = 0; at < (s->wanted.measured ? count : 1); at++) {
        check_channel(s, at);
    }
}

/* A stated step with no unit may be in any of the usual ones. */
static void check_stated_step(sorting *s)
{
    if (s->t.stated_step == 0 || s->found.timed) {
        return;
    }
    s->found.timed = step_agrees(s->t.stated_step, s->t.stated_unit, s->wanted.sample_time);
    if (s->found.timed) {
        return;
    }
    const char *stated =
        duration_text(s->a, s->t.stated_step * (s->t.stated_unit == 0 ? 1 : s->t.stated_unit));
    const char *own = duration_text(s->a, s->wanted.sample_time);
    if (!s->wanted.lenient) {
        arena_raise(s->a, EILC_INVALID,
                    "%s has a header which says that the step is %s, but sample_time is %s; "
                    "resample the signal, or correct the one that is wrong",
                    s->wanted.subject, stated, own);
    }
    s->found.warnings[DOUBT_STEP] = arena_printf(
        s->a,
        "a line above the numbers of %s may say that the step is %s, but the rows are taken to be "
        "sample_time, %s, apart; if it does, resample the signal or correct sample_time, and if "
        "not, remove the line",
        s->t.file, stated, own);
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
        const table_column *c = column_at(s, at);
        track k = track_of(s, at);
        bool times = hints_at_times(s, at);
        bool numbers = heading_sense_of(c).index &&
                       (track_steps_by(k, 1) || track_is_timed(k, 0, s->wanted.sample_time));
        if (s->picked == NULL && (times || numbers)) {
            doubt_channel(s, at,
                          arena_printf(s->a, "is headed '%s' and may hold %s",
                                       excerpt(s->a, c->headings[0]),
                                       times ? "times" : "sample numbers"));
        } else if (times && !is_timed(s, at)) {
            doubt_times(s, at);
        }
    }
}

static bool lies_in_rows(table t, size_t count)
{
    mat m = t.values;
    bool headed = t.headed && m.rows > 1 && t.columns[m.cols - 1].headings[0].length > 0;
    bool labelled = t.row_labels != NULL && m.rows < m.cols;
    return !headed && (labelled || (t.chosen == NULL && m.cols != count && m.rows < m.cols &&
                                    m.rows <= count + 1));
}

/* Gives every table its columns. The labels of rows become headings. */
static table upright(arena *a, table t, size_t count)
{
    bool turn = lies_in_rows(t, count);
    if (turn) {
        t.values = mat_transpose(a, table_take(a, t, NULL, t.values.cols));
        t.headed = t.row_labels != NULL;
    }
    if ((turn || t.columns == NULL) && t.values.cols <= MAX_SAMPLES) {
        t.columns = arena_alloc(a, t.values.cols, sizeof *t.columns);
        for (size_t col = 0; col < t.values.cols; col++) {
            t.columns[col].number = col + 1;
            t.columns[col].headings[0] = t.headed ? t.row_labels[col] : (span){"", 0};
        }
    }
    t.counting_row = turn ? 0 : t.counting_row;
    return t;
}

static void sort_columns(arena *a, void *context)
{
    (void)a;
    sorting *s = context;
    if (s->t.columns == NULL) {
        fail_count(s, s->t.values.cols);
    }
    pick_named(s);
    list_rest(s);
    drop_headed_times(s);
    for (size_t at = 0; at < s->left;) {
        at += !(is_headed_index(s, at) && drop_axis(s, at));
    }
    drop_surplus_axes(s);
    check_stated_step(s);
    if (s->picked != NULL) {
        take_the_named(s);
    } else {
        take_the_rest(s);
    }
    check_first_row(s);
    if (s->literal) {
        doubt_headings(s);
    }
    s->found.warnings[DOUBT_GAP] = s->counted ? NULL : s->t.warning;
    s->found.source = s->t;
}

/* The first reading heeds every hint in a heading. If that leaves no signal, the hint may have been
 * a channel's name, as "scan position" or "x_t", so a literal reading follows. */
channels_found channels_of(arena *a, table t, channels_wanted wanted)
{
    sorting hinted = {.a = a,
                      .t = upright(a, t, wanted.channels.count),
                      .wanted = wanted,
                      .turned_unlabelled =
                          t.row_labels == NULL && lies_in_rows(t, wanted.channels.count)};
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
