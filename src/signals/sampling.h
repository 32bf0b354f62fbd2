/* Whether a column's numbers are the times or the numbers of evenly spaced samples. */
#ifndef EILC_SIGNALS_SAMPLING_H
#define EILC_SIGNALS_SAMPLING_H

#include "base/matrix.h"

/* A column of at least one number. */
typedef struct {
    const double *first;
    size_t count, stride;
} track;

track track_in(mat m, size_t col);

bool track_is_finite(track k);
bool track_is_whole(track k);
bool track_equals(track x, track y);
bool track_steps_by(track k, double step);

/* At each of at least two steps. */
bool track_rises(track k);

/* As times do even where they are coarse, rows are repeated or the clock is set back. */
bool track_mostly_rises(track k);

/* Whether it rises by equal steps of any size: throughout, or but for some gaps. */
bool track_is_even(track k);
bool track_is_mostly_even(track k);

/* Whether it keeps to equal steps, within a hundredth of one. */
bool track_is_exact(track k);

/* The median of its steps, or of some that are spread along it. */
double track_usual_step(track k);

/* If it rises evenly but for rows that are missing or repeated, the row after the first; else 0. */
size_t track_gap(track k);

/* A stamp since 1970 shows its unit by its size; else 0. */
double track_unit_since_1970(track k);

/* `unit` is in seconds. If it is 0, the times may be in s, ms, µs or ns. */
bool track_is_timed(track k, double unit, double sample_time);

/* `unit`, or else that of the four which brings the step nearest to sample_time. */
double track_unit(track k, double unit, double sample_time);

/* Whether it steps by about sample_time on average, as the times at which samples arrived do. */
bool track_keeps_pace(track k, double unit, double sample_time);

/* Why track_is_timed() is false: "sample 2 is at 0.1, not 0.05". */
const char *track_misfit(arena *a, track k, double unit, double sample_time);

/* The row nearest to 0, if the column starts below it and reaches it; else 0. */
size_t track_origin(track k);

/* The unit in which a step that a header states is sample_time, to the few digits that headers
 * have; or 0. */
double step_unit(double step, double unit, double sample_time);

#endif
