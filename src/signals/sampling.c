#include "signals/sampling.h"

#include "signals/time_words.h"

#include <math.h>

/* Times are often printed with few digits, so each may be off by this share of a step. */
#define TIME_ROUNDING 0.26

/* LabVIEW prints a step of 62.5 µs as 0.000063. */
#define STATED_ROUNDING 0.01

/* The times at which samples arrived keep their pace to this share. */
#define PACE 0.2

/* Seconds since 1970 lie between these from 2001 to 2096. */
#define EARLIEST_STAMP 1e9
#define LATEST_STAMP 4e9

static const double USUAL_UNITS[] = {1, 1e-3, 1e-6, 1e-9};
enum { UNIT_COUNT = sizeof USUAL_UNITS / sizeof *USUAL_UNITS };

static double at(track k, size_t row)
{
    return k.first[row * k.stride];
}

track track_in(mat m, size_t col)
{
    return (track){m.v + col, m.rows, m.cols};
}

bool track_is_finite(track k)
{
    size_t row = 0;
    while (row < k.count && isfinite(at(k, row))) {
        row++;
    }
    return row == k.count;
}

bool track_is_whole(track k)
{
    size_t row = 0;
    while (row < k.count && at(k, row) == round(at(k, row))) {
        row++;
    }
    return row == k.count;
}

bool track_equals(track x, track y)
{
    size_t row = 0;
    while (row < x.count && at(x, row) == at(y, row)) {
        row++;
    }
    return row == x.count;
}

/* The first row that leaves the even steps by more than `slack`, or k.count. */
static size_t first_uneven_row(track k, double step, double slack)
{
    size_t row = 0;
    while (row < k.count && fabs(at(k, row) - at(k, 0) - (double)row * step) <= slack) {
        row++;
    }
    return row;
}

bool track_steps_by(track k, double step)
{
    return k.count > 1 && first_uneven_row(k, step, TIME_ROUNDING * step) == k.count;
}

typedef struct {
    size_t ups, downs;
    double least; /* of the steps up */
} moves;

static moves moves_of(track k)
{
    moves m = {.least = INFINITY};
    for (size_t row = 1; row < k.count; row++) {
        double step = at(k, row) - at(k, row - 1);
        m.ups += step > 0;
        m.downs += step < 0;
        m.least = step > 0 ? fmin(m.least, step) : m.least;
    }
    return m;
}

bool track_rises(track k)
{
    return k.count > 2 && moves_of(k).ups == k.count - 1;
}

bool track_mostly_rises(track k)
{
    moves m = moves_of(k);
    return m.ups > 0 && (m.downs == 0 || 4 * m.ups >= 3 * (k.count - 1));
}

static double mean_step(track k)
{
    return k.count > 1 ? (at(k, k.count - 1) - at(k, 0)) / (double)(k.count - 1) : 0;
}

bool track_is_even(track k)
{
    return mean_step(k) > 0 && track_steps_by(k, mean_step(k));
}

bool track_is_mostly_even(track k)
{
    size_t alike = 0;
    for (size_t row = 2; row < k.count; row++) {
        double before = at(k, row - 1) - at(k, row - 2);
        alike += before > 0 && fabs(at(k, row) - at(k, row - 1) - before) <= TIME_ROUNDING * before;
    }
    return track_is_even(k) || (k.count > 2 && 4 * alike >= 3 * (k.count - 2));
}

bool track_is_exact(track k)
{
    return k.count < 2 || first_uneven_row(k, mean_step(k), mean_step(k) / 100) == k.count;
}

double track_usual_step(track k)
{
    enum { PROBES = 63 };
    double steps[PROBES] = {0};
    size_t count = smaller(k.count - 1, PROBES);
    for (size_t i = 0; i < count; i++) {
        size_t row = i * (k.count - 1) / count;
        double step = at(k, row + 1) - at(k, row);
        size_t place = i;
        for (; place > 0 && steps[place - 1] > step; place--) {
            steps[place] = steps[place - 1];
        }
        steps[place] = step;
    }
    return count == 0 ? 0 : steps[(count - 1) / 2];
}

/* A ramp that waits at its start or stands still for long is no clock. */
size_t track_gap(track k)
{
    double step = track_usual_step(k);
    size_t first = 0;
    size_t count = 0;
    bool still = true;
    for (size_t row = 1; step > 0 && row < k.count; row++) {
        double steps = (at(k, row) - at(k, row - 1)) / step;
        double whole = round(steps);
        if (!(fabs(steps - whole) <= TIME_ROUNDING) || whole < 0 || (whole == 0 && still)) {
            return 0;
        }
        still = whole == 0;
        first = whole != 1 && count++ == 0 ? row : first;
    }
    return 2 * count < k.count ? first : 0;
}

/* A clock that ticks more slowly than the samples come, as one of milliseconds at 4 kHz, is right
 * if it is never off by a whole tick. */
static bool fits(track k, double step)
{
    moves m = moves_of(k);
    bool coarse = m.ups > 1 && m.downs == 0 && 2 * m.ups <= k.count && m.least > 1.9 * step;
    return first_uneven_row(k, step, coarse ? m.least : TIME_ROUNDING * step) == k.count;
}

double track_unit_since_1970(track k)
{
    for (size_t i = 0; i < UNIT_COUNT; i++) {
        double seconds = at(k, 0) * USUAL_UNITS[i];
        if (seconds >= EARLIEST_STAMP && seconds < LATEST_STAMP) {
            return USUAL_UNITS[i];
        }
    }
    return 0;
}

bool track_is_timed(track k, double unit, double sample_time)
{
    if (unit != 0) {
        return fits(k, sample_time / unit);
    }
    for (size_t i = 0; i < UNIT_COUNT; i++) {
        if (fits(k, sample_time / USUAL_UNITS[i])) {
            return true;
        }
    }
    return false;
}

double track_unit(track k, double unit, double sample_time)
{
    double step = track_usual_step(k) > 0 ? track_usual_step(k) : mean_step(k);
    if (unit != 0 || !(step > 0)) {
        return unit != 0 ? unit : 1;
    }
    unit = USUAL_UNITS[0];
    for (size_t i = 1; i < UNIT_COUNT; i++) {
        bool nearer =
            fabs(log(step * USUAL_UNITS[i] / sample_time)) < fabs(log(step * unit / sample_time));
        unit = nearer ? USUAL_UNITS[i] : unit;
    }
    return unit;
}

bool track_keeps_pace(track k, double unit, double sample_time)
{
    return track_mostly_rises(k) &&
           fabs(mean_step(k) * track_unit(k, unit, sample_time) / sample_time - 1) <= PACE;
}

const char *track_misfit(arena *a, track k, double unit, double sample_time)
{
    unit = track_unit(k, unit != 0 ? unit : track_unit_since_1970(k), sample_time);
    double step = sample_time / unit;
    size_t row = first_uneven_row(k, step, TIME_ROUNDING * step);
    row = row < k.count ? row : k.count - 1;
    bool late = fabs(at(k, 0)) > 1e4 * step; /* the digits that differ would not be shown */
    double start = late ? 0 : at(k, 0) * unit;
    const char *text = arena_printf(
        a, "sample %zu is at %g, not %g%s", row + 1, start + (at(k, row) - at(k, 0)) * unit,
        start + (double)row * sample_time, late ? ", from the first" : "");
    if (track_is_even(k)) {
        return arena_printf(a, "%s, for the step is %s", text,
                            duration_text(a, mean_step(k) * unit));
    }
    if (track_gap(k) != 0 && fabs(track_usual_step(k) / step - 1) > PACE) {
        return arena_printf(a, "%s, for the step is mostly %s", text,
                            duration_text(a, track_usual_step(k) * unit));
    }
    return text;
}

size_t track_origin(track k)
{
    for (size_t row = 1; row < k.count && at(k, row - 1) < 0; row++) {
        double step = at(k, row) - at(k, row - 1);
        if (at(k, row) > -step / 2) {
            return at(k, row) < step / 2 ? row : row - 1;
        }
    }
    return 0;
}

double step_unit(double step, double unit, double sample_time)
{
    for (size_t i = 0; i < UNIT_COUNT; i++) {
        double tried = unit != 0 ? unit : USUAL_UNITS[i];
        if (fabs(step * tried - sample_time) <= STATED_ROUNDING * sample_time) {
            return tried;
        }
    }
    return 0;
}
