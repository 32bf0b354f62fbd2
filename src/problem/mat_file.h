#ifndef EILC_PROBLEM_MAT_FILE_H
#define EILC_PROBLEM_MAT_FILE_H

#include "signals/table.h"

/* A numeric variable of a MAT-file, as doubles. `variable` may lead into structs, as in "model.A",
 * or be empty if the file holds just one. Messages start with `context`. */
table mat_file_read(arena *a, const char *path, const char *variable, const char *context);

#endif
