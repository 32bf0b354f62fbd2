/* Signals: one row for each sample and one column for each channel. */
#ifndef EILC_PROBLEM_SERIES_H
#define EILC_PROBLEM_SERIES_H

#include "problem/read_matrix.h"

typedef struct {
    extent channels;
    size_t samples; /* 0 if this signal decides it */
    double sample_time;
    char letter;           /* with 'v', a header's v1, v2, ... choose the columns; or 0 */
    eilc_problem *problem; /* unless NULL, gets the warnings about the file */
    bool recorded;         /* an instrument wrote it: a file that reads in two ways is refused */
} signal_wanted;

/* Takes the signal's transpose too, and checks and drops columns of times or sample numbers. A
 * field that is not given is zero. */
mat read_signal(field f, signal_wanted wanted);

#endif
