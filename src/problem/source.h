/* The places that numbers may come from: a YAML list, a MATLAB string, a CSV file or a .mat file.
 */
#ifndef EILC_PROBLEM_SOURCE_H
#define EILC_PROBLEM_SOURCE_H

#include "problem/field.h"
#include "signals/table.h"

typedef struct {
    size_t columns; /* how many are expected, or 0; it tells a CSV file's "1,5" from 1 and 5 */
    bool signal;    /* the caller chooses a file's columns, and takes them with table_take() */
    bool allow_complex, allow_infinite;
    bool allow_missing; /* NaN and infinity */
} source_options;

/* The field is given. A flat list is one row. The table is not empty. */
table source_read(field f, source_options options);

/* Whether the field is text that names a file, or a .mat file. */
bool source_names_file(field f);
bool source_names_mat_file(field f);

#endif
