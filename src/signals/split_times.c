#include "signals/split_times.h"

#include "signals/time_words.h"

#include <math.h>

typedef struct {
    bool possible; /* whole numbers, and the seconds rise only where the fraction does not */
    bool carries;  /* they do so somewhere, as the fraction falls */
    bool strays;   /* the fraction falls elsewhere too */
    double most;   /* of the fractions */
} pairing;

static pairing pairing_of(track seconds, track fraction)
{
    pairing p = {.possible = track_is_whole(seconds) && track_is_whole(fraction)};
    for (size_t row = 0; p.possible && row < seconds.count; row++) {
        size_t at = row * seconds.stride;
        size_t before = row == 0 ? at : at - seconds.stride;
        double second = seconds.first[at] - seconds.first[before];
        double part = fraction.first[at] - fraction.first[before];
        p.possible = fraction.first[at] >= 0 && second >= 0 && (second == 0 || part <= 0);
        p.carries |= second > 0 && part < 0;
        p.strays |= second == 0 && part < 0;
        p.most = fmax(p.most, fraction.first[at]);
    }
    return p;
}

/* The fraction's unit, if the headings or the numbers show that these two columns are times; else
 * 0. An encoder's turns and counts carry too, but do not keep time. */
static double fraction_unit(const sorting *s, size_t col, size_t other)
{
    mat m = table_rows(s->t, 0, s->wanted.samples == 0 ? SIZE_MAX : s->wanted.samples).values;
    track seconds = track_in(m, col);
    track fraction = track_in(m, other);
    pairing p = pairing_of(seconds, fraction);
    if (!p.possible || p.most >= 1e9) {
        return 0;
    }
    heading_sense first = heading_sense_of(&s->t.columns[col]);
    heading_sense second = heading_sense_of(&s->t.columns[other]);
    bool headed = first.timely && first.unit <= 1 && first.unit > second.unit && second.unit != 0;
    double unit = headed ? second.unit : track_unit(fraction, 0, s->wanted.sample_time);
    while (!headed && (unit == 1 || p.most * unit >= 1)) {
        unit = unit == 1 ? 1e-3 : (unit == 1e-3 ? 1e-6 : 1e-9);
    }
    arena_mark mark = arena_save(s->a);
    mat sum = mat_add_scaled(s->a, mat_block(s->a, m, 0, col, m.rows, 1), unit,
                             mat_block(s->a, m, 0, other, m.rows, 1));
    track k = track_in(sum, 0);
    bool even = track_is_even(k) || track_gap(k) != 0;
    bool shown = track_unit_since_1970(seconds) == 1 ? p.carries || even : p.carries && even;
    bool times = track_mostly_rises(k) && p.most * unit < 1 && (headed || (shown && !p.strays));
    arena_release(s->a, mark, NULL);
    return times ? unit : 0;
}

void split_times_join(sorting *s)
{
    bool copied = false;
    for (size_t at = 0; s->t.file != NULL && at + 1 < s->left && sorting_surplus(s) > 1; at++) {
        if (s->rest[at + 1] != s->rest[at] + 1) {
            continue;
        }
        double unit = fraction_unit(s, s->rest[at], s->rest[at + 1]);
        const size_t swapped = unit == 0;
        const size_t col = s->rest[at + swapped];
        const size_t other = s->rest[at + 1 - swapped];
        unit = swapped ? fraction_unit(s, col, other) : unit;
        if (unit == 0) {
            continue;
        }
        if (!copied) {
            s->t.values = mat_copy(s->a, s->t.values);
            s->t.columns = arena_copy(s->a, s->t.columns, s->t.values.cols, sizeof *s->t.columns);
            copied = true;
        }
        for (size_t row = 0; row < s->t.values.rows; row++) {
            AT(s->t.values, row, col) += unit * AT(s->t.values, row, other);
        }
        s->t.columns[col].stamps = true;
        s->t.columns[col].fraction = other + 1;
        sorting_drop(s, at + 1 - swapped);
    }
}
