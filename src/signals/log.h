/* The log of one trial, as a drive, a scope or eilc itself saves it. */
#ifndef EILC_SIGNALS_LOG_H
#define EILC_SIGNALS_LOG_H

#include "signals/table.h"

typedef struct {
    size_t outputs, inputs, samples;
    double sample_time;
} log_shape;

/* Each matrix has a row for each of the trial's samples, or no rows if the log lacks it. */
typedef struct {
    mat output;          /* always there */
    mat feedforward;     /* the columns v1..vm */
    mat reference;       /* the columns r1..rp */
    const char *warning; /* all that the user should know of, or NULL */
    uint64_t stamp;      /* differs once its file has been written anew; 0 for a pipe */
} trial_log;

/* `name` is a CSV file, perhaps with its columns: "log.csv:Position X,Position Y". The numbers are
 * finite. A log that runs on after the trial is cut, with a warning. Whatever is wrong raises
 * EILC_INVALID. Any locale will do. */
trial_log log_read(arena *a, const char *name, log_shape shape);

/* The same, from a CSV file that was parsed as a signal. */
trial_log log_of(arena *a, table t, log_shape shape);

#endif
