/* From a table to a frequency response, by the rules that docs/data-files.md states. */
#ifndef EILC_PROBLEM_FRF_TABLE_H
#define EILC_PROBLEM_FRF_TABLE_H

#include "signals/table.h"

typedef struct {
    /* Hertz, rising and above 0, and then a real and an imaginary column for each response. */
    mat points;
    const char *unit;    /* in which the frequencies were read */
    const char *reading; /* which columns and rows of a file were taken; NULL without a file */
    const char *warning; /* or NULL */
} frf_found;

/* `subject` is what messages start with, before a verb. */
frf_found frf_of(arena *a, table t, const char *subject, double sample_time);

#endif
