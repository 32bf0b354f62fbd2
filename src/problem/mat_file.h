#ifndef EILC_PROBLEM_MAT_FILE_H
#define EILC_PROBLEM_MAT_FILE_H

#include "signals/table.h"

/* A numeric variable of a MAT-file, as doubles. `variable` may lead into structs and cells, as in
 * "rec.Y(2).Data" or "runs{3}", or be empty if the file holds just one. Messages start with
 * `context`. */
table mat_file_read(arena *a, const char *path, const char *variable, const char *context);

#endif
