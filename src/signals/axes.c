#include "signals/axes.h"

#include "signals/axis_faults.h"
#include "signals/split_times.h"
#include "signals/words.h"

#include <math.h>

/* pandas writes its index before a column of times. */
enum { MAX_AXIS_COLUMNS = 2 };

/* Times are a clock's if they lie more than this many lengths of the record below 0. */
enum { FAR_BELOW = 10 };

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
        note_times(s, track_in(s->t.values, cols[0]), time_unit_of(s->times),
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
    return track_is_timed(sorting_track(s, at), time_unit_of(sorting_column(s, at)),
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

/* Where each channel has its own times, they stand before it, and are headed like the others. */
static bool is_own_times(const sorting *s, size_t at)
{
    span own = sorting_column(s, at)->headings[0];
    span other = s->times->headings[0];
    if (s->picked == NULL) {
        return span_equals(own, other);
    }
    size_t j = 0;
    while (j < s->wanted.channels.count && s->picked[j] != s->rest[at] + 1) {
        j++;
    }
    span words[2];
    return j < s->wanted.channels.count &&
           (span_equals(own, other) ||
            (next_word(&own, &words[0]) && next_word(&other, &words[1]) &&
             span_equals(words[0], words[1]) && track_is_even(sorting_track(s, at))));
}

/* Once one column of times is right, another that is not may be a channel. */
static void drop_headed_times(sorting *s)
{
    for (size_t at = 0; at < s->left; at++) {
        if (holds_times(s, at) && axis_is_timed(s, at)) {
            drop_times(s, at--);
        }
    }
    for (size_t at = 0; at < s->left; at++) {
        if (holds_times(s, at) && (s->times == NULL || is_own_times(s, at))) {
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
        if (time_unit_of(sorting_column(s, at)) != 0) {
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

/* A column that is exact but for a gap proves one, where a count of the rows or a clock with jitter
 * goes on evenly. But beside exact times, such a column may be a coarse clock of arrivals. */
static void check_gaps(sorting *s)
{
    const track times = s->found.axis;
    const bool exact = s->found.timed && track_is_exact(sorting_window(s, times));
    for (size_t at = 0; at < s->left && sorting_surplus(s) > 0 && !s->wanted.lenient; at++) {
        const track k = sorting_track(s, at);
        const double unit = time_unit_of(sorting_column(s, at));
        if (track_is_finite(k) && ((!exact && axis_is_hinted(s, at) && skips_times(s, k, unit)) ||
                                   (axis_is_index(s, at) && skips_numbers(k)))) {
            axis_fail(s, at);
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
        if (hinted &&
            track_keeps_pace(k, time_unit_of(sorting_column(s, at)), s->wanted.sample_time)) {
            sorting_drop(s, at--);
        }
    }
}

/* A MAT-file's variable of times may belong to another signal, so a problem only gets a warning,
 * and none if another fits. A log is refused unless all fit. */
static void check_times_beside(sorting *s)
{
    const char *fault = NULL;
    bool gap = false;
    const bool timed = s->found.timed;
    for (size_t i = 0; i < s->t.beside_count && !timed; i++) {
        const named_times *times = &s->t.beside[i];
        const track whole = track_in(times->values, 0);
        const track k = sorting_window(s, whole);
        const char *name = excerpt(s->a, span_of(times->name));
        const double unit = time_unit_of(&(table_column){.headings = {span_of(times->name)}});
        if (whole.count != s->t.values.rows) {
            continue;
        }
        if (track_is_timed(k, unit, s->wanted.sample_time)) {
            if (!s->found.timed) {
                note_times(s, whole, unit, name);
            }
        } else if (fault == NULL && track_mostly_rises(k)) {
            gap = skips_times(s, k, unit);
            fault = arena_printf(
                s->a, "has times beside it, in %s, that do not step by sample_time, %g: %s", name,
                s->wanted.sample_time, axis_fault_text(s, k, whole, unit));
        }
    }
    if (fault != NULL && s->wanted.measured) {
        arena_raise(s->a, EILC_INVALID, "%s %s%s", s->wanted.subject, fault,
                    s->found.timed && !gap
                        ? "; if its own times are others, name them first, as in :t,y"
                        : "");
    }
    if (fault != NULL && !s->found.timed) {
        s->found.warnings[DOUBT_STEP] = arena_printf(s->a, "%s %s%s", table_name(s->a, s->t), fault,
                                                     gap ? "" : ", or correct sample_time");
    }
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

/* A start with no unit has the step's. */
static void note_stated_start(sorting *s)
{
    const stated_start start = s->t.start;
    const double period = s->wanted.sample_time;
    if (start.kind == START_NONE || (start.kind == START_X && !s->t.step.of_x) ||
        s->found.origin > 0 || (s->found.timed && (start.value > 0 || start.kind == START_X))) {
        return;
    }
    if (s->found.timed || start.kind == START_UNCLEAR) {
        const char *cause = arena_printf(
            s->a,
            "has a setting which says that rows precede the trigger, but %s; give it a column "
            "of times that are 0 at the start, and remove the setting if that is the first row",
            s->found.timed ? "none of its times does" : "not how many");
        if (s->wanted.measured && !s->found.timed) {
            arena_raise(s->a, EILC_INVALID, "%s %s", s->wanted.subject, cause);
        }
        s->found.warnings[DOUBT_START] =
            s->wanted.lenient ? NULL : arena_printf(s->a, "%s %s", s->t.file, cause);
        return;
    }
    const double unit =
        start.unit != 0 ? start.unit : step_unit(s->t.step.step, s->t.step.unit, period);
    note_start(s, start.value * (start.kind == START_SAMPLES ? 1
                                 : start.kind == START_SHARE ? (double)s->t.values.rows
                                                             : (unit != 0 ? unit : 1) / period));
}

/* A stated step with no unit may be in any of the usual ones. */
static void check_stated_step(sorting *s)
{
    const table *t = &s->t;
    if (t->step.step == 0 || s->found.timed || s->found.warnings[DOUBT_STEP] != NULL) {
        return;
    }
    const char *own = duration_text(s->a, s->wanted.sample_time);
    double unit = step_unit(t->step.step, t->step.unit, s->wanted.sample_time);
    if (unit != 0) {
        s->found.timed = true;
        s->found.timing = arena_printf(s->a, "a stated step of %s", own);
        return;
    }
    const char *stated = duration_text(s->a, t->step.step * (t->step.unit == 0 ? 1 : t->step.unit));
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
    check_gaps(s);
    drop_arrivals(s);
    check_times_beside(s);
    check_columns_left_out(s);
    note_stated_start(s);
    check_stated_step(s);
    if (!s->found.timed && !s->counted && s->found.warnings[DOUBT_STEP] != NULL) {
        s->found.timing = "no times that fit";
    }
}
