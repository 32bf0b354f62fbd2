/* What is asked of a table that holds a signal, and what is found in it. */
#ifndef EILC_SIGNALS_CHANNELS_WANTED_H
#define EILC_SIGNALS_CHANNELS_WANTED_H

#include "signals/sampling.h"
#include "signals/table.h"

/* One side of a matrix: its length, and what each row or column stands for. */
typedef struct {
    size_t count;     /* 0 if this matrix decides it */
    const char *each; /* "state" */
    const char *why;  /* "plant.A is 4×4" */
} extent;

typedef struct {
    const char *subject; /* what messages start with, before a verb */
    extent channels;
    double sample_time;
    char letter;    /* with 'v', a header's v1, v2, ... choose the columns; or 0 */
    bool measured;  /* no channel is an exact ramp, or is headed r1, u1 or v1 */
    bool lenient;   /* a table that reads in two ways is taken as it stands, with a warning */
    size_t samples; /* unless 0, only so many rows from time 0 are taken, and need be sound */
} channels_wanted;

/* What a table may leave in doubt. */
typedef enum {
    DOUBT_ORDER,     /* the header orders the channels otherwise than the file does */
    DOUBT_COLUMN,    /* a column may hold times or sample numbers */
    DOUBT_STEP,      /* a line above the numbers may state another sample time */
    DOUBT_START,     /* or that rows precede the trigger */
    DOUBT_FIRST_ROW, /* it may be a header */
    DOUBT_GAP,       /* a row that was skipped may be a sample */
    DOUBTS
} doubt;

typedef struct {
    mat values;
    table source;       /* all rows; turned if the samples lay in rows */
    table taken;        /* the rows of `values` */
    bool timed;         /* the table shows that the samples are sample_time apart */
    track axis;         /* all its times or else its sample numbers; no count if it has neither */
    double start;       /* the time of its first row, in samples; 0 if it gives none */
    size_t origin;      /* the rows before time 0, if the times start below it as a scope's do */
    const size_t *cols; /* of the channels, in `source` */
    const char *timing; /* what shows the rate, in words */
    const char *warnings[DOUBTS]; /* NULL where there is no doubt */
} channels_found;

#endif
