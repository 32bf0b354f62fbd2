/* Signals: one row for each sample and one column for each channel. */
#ifndef EILC_PROBLEM_SERIES_H
#define EILC_PROBLEM_SERIES_H

#include "problem/read_matrix.h"

typedef struct {
    extent channels;
    size_t samples; /* 0 if this signal decides it */
    double sample_time;
    char letter;           /* with 'v', a header's v1, v2, ... choose the columns; or 0 */
    eilc_problem *problem; /* unless NULL, gets the note and the warnings about the file */
} signal_wanted;

/* Takes the signal's transpose too, and checks and drops columns of times or sample numbers. A
 * field that is not given is zero. */
mat read_signal(field f, signal_wanted wanted);

/* Tell the problem what was read from the field's file, and what is in doubt. */
void state_reading(field f, eilc_problem *problem, const char *reading);
void state_channels(field f, eilc_problem *problem, const channels_found *found);

#endif
