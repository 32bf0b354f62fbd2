/* The log of one trial, as a drive, a scope or eilc itself saves it. */
#ifndef EILC_SIGNALS_LOG_H
#define EILC_SIGNALS_LOG_H

#include "signals/csv.h"

typedef struct {
    size_t outputs, inputs, samples;
    double sample_time;
} log_shape;

/* Each matrix has a row for each of the trial's samples, or no rows if the log lacks it. */
typedef struct {
    mat output;          /* always there */
    mat feedforward;     /* the columns v1..vm */
    mat reference;       /* the columns r1..rp */
    const char *reading; /* which columns and rows were taken, in one line */
    const char *warning; /* all that the user should know of, or NULL */
    uint64_t stamp;      /* differs once its file has been written anew; 0 for a pipe */
} trial_log;

/* What reads a MAT-file, or refuses it in a build that cannot: see problem/mat_table.h. */
typedef table (*mat_reader)(arena *a, const char *path, const char *choice, const char *context,
                            csv_options options);

/* `name` is a CSV file, perhaps with its columns, as "log.csv:Position X,Position Y", or a
 * MAT-file with its variable. The numbers are finite. A log that runs on after the trial is cut,
 * with a warning. Whatever is wrong raises EILC_INVALID. Any locale will do. */
trial_log log_read(arena *a, const char *name, log_shape shape, mat_reader read_mat);

/* The same, from a table that was read as a signal. */
trial_log log_of(arena *a, table t, log_shape shape);

#endif
