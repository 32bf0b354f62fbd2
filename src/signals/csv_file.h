/* A CSV file on disk, named as in "log.csv" or "log.csv:Position X,Position Y". */
#ifndef EILC_SIGNALS_CSV_FILE_H
#define EILC_SIGNALS_CSV_FILE_H

#include "signals/csv.h"

/* Where the file's name ends and ":columns" starts: at the first colon after an extension, or else
 * at the end. A caller first tries the whole text as a name. */
size_t csv_path_length(const char *name);

/* The same for "log.mat" or "log.mat:y"; 0 if the name is no MAT-file's. */
size_t mat_path_length(const char *name);

/* Messages about the file as a whole start with `context`, unless it is empty. */
table csv_read(arena *a, const char *name, const char *context, csv_options options);

#endif
