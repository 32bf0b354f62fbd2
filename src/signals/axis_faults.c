#include "signals/axis_faults.h"

#include <math.h>

bool skips_numbers(track k)
{
    return track_gap(k) != 0 && track_usual_step(k) == 1;
}

bool skips_times(const sorting *s, track k, double unit)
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

const char *axis_fault_text(const sorting *s, track k, track whole, double unit)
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
        s->wanted.subject, c->number, s->wanted.sample_time,
        axis_fault_text(s, k, whole, time_unit_of(c)),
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
                           track_misfit(s->a, k, time_unit_of(c), s->wanted.sample_time));
}
