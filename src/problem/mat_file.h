#ifndef EILC_PROBLEM_MAT_FILE_H
#define EILC_PROBLEM_MAT_FILE_H

#include "signals/table.h"

/* A numeric variable of a MAT-file, as doubles. `variable` may lead into structs and cells, as in
 * "rec.Y(2).Data" or "runs{3}", or be empty if the file holds just one. Messages start with
 * `context`. */
table mat_file_read(arena *a, const char *path, const char *variable, const char *context,
                    size_t max_side);

/* `variable` is as for mat_file_read(), and `name` is its last part. Neither outlives the call, nor
 * does anything that the visitor takes from the arena. */
typedef void (*mat_visitor)(void *context, const char *variable, const char *name, size_t length);

/* Shows the visitor each real vector or number that stands beside a variable which has been read:
 * first in the structs around it, and then in the file. dSPACE's X.Data has the name "time". */
void mat_file_visit_beside(arena *a, const char *path, const char *variable, const char *context,
                           mat_visitor visit, void *visit_context);

#endif
