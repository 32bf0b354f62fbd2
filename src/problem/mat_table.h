/* A MAT-file as a table, so that the rules for CSV files serve it too. */
#ifndef EILC_PROBLEM_MAT_TABLE_H
#define EILC_PROBLEM_MAT_TABLE_H

#include "signals/csv.h"

/* `choice` is what follows the path: nothing, ":y", ":y:2,3" for two of y's columns, or ":t,x,y"
 * for variables side by side, under their names. A signal comes with the times or the step that are
 * saved beside it. Messages about the file start with `context`. */
table mat_table_read(arena *a, const char *path, const char *choice, const char *context,
                     csv_options options);

#endif
