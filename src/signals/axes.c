#include "signals/axes.h"

#include "signals/split_times.h"
#include "signals/time_words.h"

#include <math.h>

/* pandas writes its index before a column of times. */
enum { MAX_AXIS_COLUMNS = 2 };

/* Times are a clock's if they lie more than this many lengths of the record below 0. */
enum { FAR_BELOW = 10 };

static double unit_of(const table_column *c)
{
    return c->stamps ? 1 : heading_sense_of(c).unit;
}

static void note_start(sorting *s, double start)
{
    double rows = (double)s->t.values.rows;
    s->found.start = start;
    s->found.origin =
        start < -0.5 && start > -FAR_BELOW * rows ? (size_t)fmin(round(-start), rows) : 0;
}

static void note_times(sorting *s, track k, double unit, const char *place)
{
    unit = track_unit(sorting_window(s, k), unit, s->wanted.sample_time);
    note_start(s, k.first[0] * unit / s->wanted.sample_time);
    s->found.origin = track_origin(k) > 0 ? track_origin(k) : s->found.origin;
    s->found.axis = k;
    s->found.timing = arena_printf(s->a, "times in %s from %s", time_unit_name(unit), place);
    s->found.timed = s->counted = true;
}

static void drop_times(sorting *s, size_t at)
{
    if (s->times == NULL) {
        s->times = sorting_column(s, at);
        size_t cols[] = {s->rest[at], s->times->fraction - 1};
        note_times(s, track_in(s->t.values, cols[0]), unit_of(s->times),
                   table_columns_text(s->a, s->t, cols, s->times->fraction > 0 ? 2 : 1));
    }
    sorting_drop(s, at);
}

static void drop_numbers(sorting *s, size_t at)
{
    if (!s->counted) {
        s->found.axis = track_in(s->t.values, s->rest[at]);
        s->found.origin = track_origin(s->found.axis);
        s->found.timing = arena_printf(s->a, "sample numbers from %s",
                                       table_columns_text(s->a, s->t, &s->rest[at], 1));
    }
    s->counted = true;
    sorting_drop(s, at);
}

/* Whether the track would count the samples, or give their times, but for a gap. */
static bool skips_numbers(track k)
{
    return track_gap(k) != 0 && track_usual_step(k) == 1;
}

static bool skips_times(const sorting *s, track k, double unit)
{
    double step = track_usual_step(k) * track_unit(k, unit, s->wanted.sample_time);
    return track_gap(k) != 0 && fabs(step / s->wanted.sample_time - 1) < 0.1;
}

/* "there is a gap before row 9". `k` is a part of `whole`. */
static const char *gap_text(const sorting *s, track k, track whole)
{
    size_t row = track_gap(k);
    bool repeated =
        k.first[row * k.stride] - k.first[(row - 1) * k.stride] < track_usual_step(k) / 2;
    size_t line = table_line(s->t, (size_t)(k.first - whole.first) / k.stride + row);
    return arena_printf(s->a, repeated ? "%s %zu repeats a sample" : "there is a gap before %s %zu",
                        s->t.turned ? "value" : "row", line);
}

/* Why the times are wrong, and the cure. */
static const char *fault_text(const sorting *s, track k, track whole, double unit)
{
    const char *misfit = track_misfit(s->a, k, unit, s->wanted.sample_time);
    if (skips_times(s, k, unit)) {
        return arena_printf(s->a, "%s, so %s; %s with a row for each sample", misfit,
                            gap_text(s, k, whole),
                            s->wanted.lenient ? "save it again" : "record it again");
    }
    return arena_printf(s->a, "%s; %sresample the signal", misfit,
                        s->wanted.lenient ? "" : "record at sample_time, or ");
}

static bool counts_with_gap(const sorting *s, size_t at)
{
    track k = sorting_track(s, at);
    heading_sense sense = heading_sense_of(sorting_column(s, at));
    return skips_numbers(k) && !sense.timely && sense.unit == 0 && !skips_times(s, k, 0);
}

void axis_fail(const sorting *s, size_t at)
{
    const table_column *c = sorting_column(s, at);
    track k = sorting_track(s, at);
    track whole = track_in(s->t.values, s->rest[at]);
    bool guessed = s->picked != NULL && !s->t.headed && s->t.rows != NULL && !c->stamps &&
                   !skips_times(s, k, 0);
    if (counts_with_gap(s, at)) {
        arena_raise(s->a, EILC_INVALID,
                    "%s seems to have sample numbers in column %zu, but %s; give a row for each "
                    "sample%s",
                    s->wanted.subject, c->number, gap_text(s, k, whole), sorting_naming_cure(s));
    }
    arena_raise(
        s->a, EILC_INVALID,
        "%s seems to have times in column %zu, but they do not step by sample_time, %g: %s%s",
        s->wanted.subject, c->number, s->wanted.sample_time, fault_text(s, k, whole, unit_of(c)),
        guessed ? "; if they are no times, put a header of names above the columns"
                : sorting_naming_cure(s));
}

void axis_doubt(sorting *s, size_t at)
{
    const table_column *c = sorting_column(s, at);
    track k = sorting_track(s, at);
    s->found.warnings[DOUBT_COLUMN] =
        counts_with_gap(s, at)
            ? arena_printf(s->a,
                           "column %zu of %s may hold sample numbers, and then %s; if it does, "
                           "give a row for each sample",
                           c->number, s->t.file, gap_text(s, k, track_in(s->t.values, s->rest[at])))
            : arena_printf(s->a,
                           "column %zu of %s may hold times that do not step by sample_time: %s; "
                           "if it does, resample the signal",
                           c->number, s->t.file,
                           track_misfit(s->a, k, unit_of(c), s->wanted.sample_time));
}

/* Any heading but a plain "time" might be a channel's, as "Pulse (ms)", so its column must rise. */
bool axis_is_hinted(const sorting *s, size_t at)
{
    const table_column *c = sorting_column(s, at);
    heading_sense sense = heading_sense_of(c);
    track k = sorting_track(s, at);
    if (sense.time || c->stamps) {
        return true;
    }
    bool numbers = sense.index && sense.unit == 0 && track_steps_by(k, 1);
    /* Of several headings, the one that speaks of time may be a setting, as "Start time". */
    bool sure = sense.timely && (sense.unit != 0 || c->headings[1].length == 0);
    return s->t.values.cols > 1 && !numbers && (sense.timely || sense.unit != 0) &&
           (sure ? track_mostly_rises(k) : track_is_mostly_even(k));
}

bool axis_is_timed(const sorting *s, size_t at)
{
    return track_is_timed(sorting_track(s, at), unit_of(sorting_column(s, at)),
                          s->wanted.sample_time);
}

bool axis_is_index(const sorting *s, size_t at)
{
    heading_sense sense = heading_sense_of(sorting_column(s, at));
    track k = sorting_track(s, at);
    return s->t.headed && sense.index && sense.bare && track_is_whole(k) &&
           (track_rises(k) || track_gap(k) != 0);
}

/* In the literal reading, the less a heading says, the more its column must look like times. */
static bool holds_times(const sorting *s, size_t at)
{
    const table_column *c = sorting_column(s, at);
    bool hinted = axis_is_hinted(s, at);
    if (!hinted || !s->literal || c->stamps) {
        return hinted;
    }
    heading_sense sense = heading_sense_of(c);
    if (axis_is_timed(s, at)) {
        return sense.bare || sense.unit != 0;
    }
    return sense.bare && !sense.vague &&
           (!track_is_finite(sorting_track(s, at)) || track_mostly_rises(sorting_track(s, at)));
}

/* A bad cell may be why times are wrong, also in a column of the seconds' fractions. */
static void require_times(const sorting *s, size_t at)
{
    track k = sorting_track(s, at);
    table part = table_rows(s->t, (size_t)(k.first - s->t.values.v) / k.stride, k.count);
    for (size_t other = 0; other < s->left; other++) {
        heading_sense sense = heading_sense_of(sorting_column(s, other));
        if (other == at || (sense.timely && sense.unit != 0)) {
            table_take(s->a, part, &s->rest[other], 1);
        }
    }
}

/* Once one column of times is right, another that is not may be a channel, unless it has the same
 * heading: then each channel has its own times. */
static void drop_headed_times(sorting *s)
{
    size_t first = SIZE_MAX;
    for (size_t at = 0; at < s->left; at++) {
        if (holds_times(s, at) && axis_is_timed(s, at)) {
            first = first == SIZE_MAX ? s->rest[at] : first;
            drop_times(s, at--);
        }
    }
    for (size_t at = 0; at < s->left; at++) {
        if (holds_times(s, at) &&
            (first == SIZE_MAX ||
             span_equals(sorting_column(s, at)->headings[0], s->times->headings[0]))) {
            require_times(s, at);
            axis_fail(s, at);
        }
    }
}

/* A scope heads its first column X and the next CH1. */
static bool is_headed_index(const sorting *s, size_t at)
{
    const table_column *c = sorting_column(s, at);
    bool scope = at == 0 && s->left > 1 && column_is(c, span_of("X"), false) &&
                 column_is(sorting_column(s, 1), span_of("CH1"), true);
    heading_sense sense = heading_sense_of(c);
    return s->t.headed && s->t.values.cols > 1 && s->t.values.rows > 2 &&
           (scope || (sense.index && (sense.bare || !s->literal))) &&
           track_is_finite(sorting_track(s, at));
}

static bool drop_axis(sorting *s, size_t at)
{
    track k = sorting_track(s, at);
    if (s->literal && axis_is_hinted(s, at) && !axis_is_timed(s, at)) {
        if (unit_of(sorting_column(s, at)) != 0) {
            return false;
        }
        axis_doubt(s, at);
    }
    if (track_steps_by(k, 1)) {
        drop_numbers(s, at);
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
    size_t count = s->wanted.channels.count == 0 ? s->left / 2 : s->wanted.channels.count;
    bool paired = s->picked == NULL && s->left == 2 * count && count > 1;
    for (size_t at = 2; paired && at < s->left; at += 2) {
        paired = track_equals(sorting_track(s, 0), sorting_track(s, at));
    }
    for (size_t at = 0; paired && at < count && drop_axis(s, at);) {
        at++;
    }
    for (size_t i = 0; i < MAX_AXIS_COLUMNS && sorting_surplus(s) > 0; i++) {
        if (!track_is_finite(sorting_track(s, 0)) || !drop_axis(s, 0)) {
            break;
        }
    }
}

/* A recorder that writes no header may have its times in any column. */
static bool is_unheaded_record(const sorting *s)
{
    return !s->t.headed && !s->wanted.lenient && s->t.values.rows > 2 &&
           (s->picked != NULL || s->wanted.channels.count > 0);
}

static void drop_later_times(sorting *s)
{
    for (size_t at = 1; is_unheaded_record(s) && !s->found.timed && at < s->left; at++) {
        if (sorting_surplus(s) > 0 && axis_is_timed(s, at) &&
            !track_steps_by(sorting_track(s, at), 1)) {
            drop_times(s, at);
        }
    }
}

/* Beside exact times, a surplus column may say when each sample arrived. */
static void drop_arrivals(sorting *s)
{
    for (size_t at = 0; s->found.timed && at < s->left && sorting_surplus(s) > 0; at++) {
        track k = sorting_track(s, at);
        bool hinted =
            is_unheaded_record(s) || axis_is_hinted(s, at) || track_unit_since_1970(k) != 0;
        if (hinted && track_keeps_pace(k, unit_of(sorting_column(s, at)), s->wanted.sample_time)) {
            sorting_drop(s, at--);
        }
    }
}

/* A MAT-file's variable of times may belong to another signal, so a problem only gets a warning. */
static void check_times_beside(sorting *s)
{
    if (s->t.beside.rows != s->t.values.rows || s->found.timed) {
        return;
    }
    track whole = track_in(s->t.beside, 0);
    track k = sorting_window(s, whole);
    const char *name = excerpt(s->a, span_of(s->t.beside_name));
    double unit = unit_of(&(table_column){.headings = {span_of(s->t.beside_name)}});
    if (track_is_timed(k, unit, s->wanted.sample_time)) {
        note_times(s, whole, unit, name);
        return;
    }
    if (!track_mostly_rises(k)) {
        return;
    }
    const char *fault =
        arena_printf(s->a, "has times beside it, in %s, that do not step by sample_time, %g: %s",
                     name, s->wanted.sample_time, fault_text(s, k, whole, unit));
    if (s->wanted.measured) {
        arena_raise(s->a, EILC_INVALID, "%s %s", s->wanted.subject, fault);
    }
    s->found.warnings[DOUBT_STEP] =
        arena_printf(s->a, "%s %s, or correct sample_time", table_name(s->a, s->t), fault);
}

/* With no sound times, a column that is left out may still show a gap or another rate. A gap among
 * right steps proves a fault. Other even steps do so only in a leading column with no heading, or
 * in one that would else count as a channel. */
static void check_column_left_out(sorting *s, size_t at, bool open_count)
{
    track k = sorting_track(s, at);
    bool leading = at == 0 && (open_count || s->rest[0] <= (size_t)s->counted);
    bool axis = leading || axis_is_index(s, at);
    if (!axis && (s->t.headed || s->wanted.lenient)) {
        return;
    }
    bool skips = skips_times(s, k, 0) || (axis && skips_numbers(k));
    bool even = track_is_even(k) || track_gap(k) != 0;
    bool paced =
        leading && track_is_mostly_even(k) && track_keeps_pace(k, 0, s->wanted.sample_time);
    bool fault = skips || (even && leading && !s->t.headed) || (open_count && (even || paced));
    if (fault && !s->wanted.lenient) {
        axis_fail(s, at);
    }
    if (skips || even || paced) {
        axis_doubt(s, at);
    }
}

static void check_columns_left_out(sorting *s)
{
    if (s->found.timed || s->t.values.rows < 3) {
        return;
    }
    if (s->picked == NULL && s->wanted.channels.count == 0 && s->left > 1) {
        check_column_left_out(s, 0, true);
    }
    for (size_t at = 0; s->picked != NULL && !(s->counted && s->t.headed) && at < s->left; at++) {
        check_column_left_out(s, at, false);
    }
}

/* A stated step with no unit may be in any of the usual ones. */
static void check_stated_step(sorting *s)
{
    const table *t = &s->t;
    if (t->stated_step == 0 || s->found.timed || s->found.warnings[DOUBT_STEP] != NULL) {
        return;
    }
    const char *own = duration_text(s->a, s->wanted.sample_time);
    double unit = step_unit(t->stated_step, t->stated_unit, s->wanted.sample_time);
    if (unit != 0) {
        s->found.timed = true;
        s->found.timing = arena_printf(s->a, "a stated step of %s", own);
        if (t->stated_start != 0) {
            note_start(s, t->stated_start * (t->start_unit != 0 ? t->start_unit : unit) /
                              s->wanted.sample_time);
        }
        return;
    }
    const char *stated =
        duration_text(s->a, t->stated_step * (t->stated_unit == 0 ? 1 : t->stated_unit));
    bool text = t->variable == NULL;
    if (text ? !s->wanted.lenient : s->wanted.measured) {
        arena_raise(s->a, EILC_INVALID,
                    "%s has %s which says that the step is %s, but sample_time is %s; record at "
                    "sample_time, or resample the signal",
                    s->wanted.subject, text ? "a header" : "a variable beside it", stated, own);
    }
    s->found.warnings[DOUBT_STEP] = arena_printf(
        s->a,
        "a %s of %s may say that the step is %s, but the rows are taken to be sample_time, %s, "
        "apart; if it does, resample the signal or correct sample_time, and if not, remove the %s",
        text ? "line above the numbers" : "variable", t->file, stated, own,
        text ? "line" : "variable");
}

void axes_drop(sorting *s)
{
    s->found.timing = "no times";
    split_times_join(s);
    drop_headed_times(s);
    for (size_t at = 0; at < s->left;) {
        at += !(is_headed_index(s, at) && drop_axis(s, at));
    }
    drop_surplus_axes(s);
    drop_later_times(s);
    drop_arrivals(s);
    check_times_beside(s);
    check_columns_left_out(s);
    check_stated_step(s);
    if (!s->found.timed && !s->counted && s->found.warnings[DOUBT_STEP] != NULL) {
        s->found.timing = "no times that fit";
    }
}
