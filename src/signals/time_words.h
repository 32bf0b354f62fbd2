/* How files speak of time: in headings, in settings above the numbers, and in cells. */
#ifndef EILC_SIGNALS_TIME_WORDS_H
#define EILC_SIGNALS_TIME_WORDS_H

#include "signals/table_column.h"

typedef struct {
    bool time;   /* just "time" or "t", perhaps with a unit */
    bool timely; /* has a word for time, in one of many languages */
    bool index;  /* has a word for sample numbers, or is the empty heading of pandas and R */
    bool bare;   /* has nothing but such words, unlike "scan speed", "x_t" or "n [rpm]" */
    bool vague;  /* is just one word for time that has other uses, as "stamp" or "second" */
    double unit; /* of time, in seconds; or 0 */
} heading_sense;

heading_sense heading_sense_of(const table_column *c);

/* In seconds, by its heading or its cells; or 0. */
double time_unit_of(const table_column *c);

typedef struct {
    double seconds;
    double period; /* after which a clock starts again; 0 for a duration */
} time_stamp;

/* "0.01 sec", "12:00:00.010", "2024-01-05T12:00:00,010Z" or Excel's "00:00.1". Dates are skipped.
 */
bool time_stamp_parse(span cell, time_stamp *stamp);

/* "2024-01-05", "5.1.2024" or "1/5/24" */
bool is_date(span cell);

typedef struct {
    double step; /* 0 if none is stated */
    double unit; /* in seconds, or 0 if none is stated */
    bool of_x;   /* the file calls time x */
} stated_step;

/* From a setting such as "SampleTime[ms]" and "10", or "Sample rate" and "1 kHz". */
stated_step step_stated_by(span key, span value);

typedef enum {
    START_NONE,
    START_TIME,
    START_X, /* a time if the file calls time x, and else a position */
    START_SAMPLES,
    START_SHARE,  /* of the record's length */
    START_UNCLEAR /* before the trigger, in no known unit */
} start_kind;

/* When the first sample came. */
typedef struct {
    start_kind kind;
    double value, unit; /* the unit is as a step's */
} stated_start;

/* From a setting such as "Start" and "-0.02", or "Pretrigger" and "10%". */
stated_start start_stated_by(span key, span value);

/* "ms", for a unit that a heading may give */
const char *time_unit_name(double unit);

/* "1 ms" */
const char *duration_text(arena *a, double seconds);

#endif
