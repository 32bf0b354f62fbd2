/* From a table to a signal: one row for each sample and one column for each channel. Problems and
 * logs share these rules, which docs/data-files.md states. */
#ifndef EILC_SIGNALS_CHANNELS_H
#define EILC_SIGNALS_CHANNELS_H

#include "signals/table.h"

/* One side of a matrix: its length, and what each row or column stands for. */
typedef struct {
    size_t count;     /* 0 if this matrix decides it */
    const char *each; /* "state" */
    const char *why;  /* "plant.A is 4×4" */
} extent;

/* "the plant has 2 inputs" */
extent extent_of(arena *a, const char *owner, size_t count, const char *each);

typedef struct {
    const char *subject; /* what messages start with, before a verb */
    extent channels;
    double sample_time;
    char letter;   /* with 'v', a header's v1, v2, ... choose the columns; or 0 */
    bool measured; /* no channel is an exact ramp, or is headed r1, u1 or v1 */
    bool lenient;  /* a table that reads in two ways is taken as it stands, with a warning */
} channels_wanted;

/* What a table may leave in doubt. */
typedef enum {
    DOUBT_ORDER,     /* the header orders the channels otherwise than the file does */
    DOUBT_COLUMN,    /* a column may hold times or sample numbers */
    DOUBT_STEP,      /* a line above the numbers may state another sample time */
    DOUBT_FIRST_ROW, /* it may be a header */
    DOUBT_GAP,       /* a blank row may stand for a sample */
    DOUBTS
} doubt;

typedef struct {
    mat values;
    table source;  /* turned if the samples lay in rows */
    bool timed;    /* the table shows that the samples are sample_time apart */
    size_t origin; /* the row at time 0 if the times start below it, as a scope's do; or 0 */
    const char *warnings[DOUBTS]; /* NULL where there is no doubt */
} channels_found;

/* Takes the signal's transpose too, and checks and drops columns of times or sample numbers. */
channels_found channels_of(arena *a, table t, channels_wanted wanted);

/* The columns such as v1..v`count` of a signals.csv; NULL if there is no v1. Raises if the header
 * has more or fewer. */
const size_t *channels_lettered(arena *a, table t, channels_wanted wanted);

#endif
