/* Whether a column's numbers are the times or the numbers of evenly spaced samples. */
#ifndef EILC_SIGNALS_SAMPLING_H
#define EILC_SIGNALS_SAMPLING_H

#include "base/arena.h"

/* A column of at least one number. */
typedef struct {
    const double *first;
    size_t count, stride;
} track;

bool track_equals(track x, track y);
bool track_steps_by(track k, double step);

/* At each of at least two steps. */
bool track_rises(track k);

/* As times do even where they are coarse, rows are repeated or the clock is set back. */
bool track_mostly_rises(track k);

/* Whether it rises by equal steps of any size: throughout, or but for some gaps. */
bool track_is_even(track k);
bool track_is_mostly_even(track k);

/* `unit` is in seconds. If it is 0, the times may be in s, ms, µs or ns. */
bool track_is_timed(track k, double unit, double sample_time);

/* Why track_is_timed() is false: "sample 2 is at 0.1, not 0.05". */
const char *track_misfit(arena *a, track k, double unit, double sample_time);

/* The row nearest to 0, if the column starts below it and reaches it; else 0. */
size_t track_origin(track k);

/* Whether a step that a header states is sample_time, to the few digits that headers have. */
bool step_agrees(double step, double unit, double sample_time);

#endif
