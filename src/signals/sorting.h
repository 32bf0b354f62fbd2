/* A table's columns while they are sorted into channels, times and others. A place `at` counts
 * among those that are left. */
#ifndef EILC_SIGNALS_SORTING_H
#define EILC_SIGNALS_SORTING_H

#include "signals/channels_wanted.h"

/* A message lists no more columns than this. */
enum { LISTED = 8 };

typedef struct {
    arena *a;
    table t;
    channels_wanted wanted;
    channels_found found;
    const size_t *picked;      /* the channels' columns, if they are named */
    size_t *rest, left;        /* the other columns that have not been dropped yet */
    const table_column *times; /* the first that was found to hold times */
    bool counted;              /* times or sample numbers would have shown a missing row */
    bool literal;              /* only a bare heading makes a column times or sample numbers */
} sorting;

const table_column *sorting_column(const sorting *s, size_t at);
void sorting_drop(sorting *s, size_t at);

/* How many of the columns that are left cannot be channels. */
size_t sorting_surplus(const sorting *s);

/* The part of a track that the trial would take, if the track held its times. */
track sorting_window(const sorting *s, track k);

/* The column at this place, in that part. */
track sorting_track(const sorting *s, size_t at);

/* The end of a refusal, if the file has just one column for each channel; else "". */
const char *sorting_naming_cure(const sorting *s);

#endif
