/* Numbers as they were written, before they are given a shape. */
#ifndef EILC_SIGNALS_TABLE_H
#define EILC_SIGNALS_TABLE_H

#include "base/matrix.h"
#include "signals/table_column.h"

typedef struct {
    mat values;
    mat imaginary; /* the same shape if complex numbers were asked for and may be there */

    /* The rest is zero unless the table comes from a CSV file, whose text it points into. */
    const char *file;
    table_column *columns;
    bool headed;
    span *row_labels;    /* as in "r,0,0.1,0.2"; or NULL */
    const char *chosen;  /* the columns that were named after the file's name; or NULL */
    double stated_step;  /* between samples, if the lines above the numbers give one */
    double stated_unit;  /* its unit in seconds, or 0 if they give none */
    size_t counting_row; /* the first row's line, if it may be pandas' header 0,1,...; or 0 */
    const char *warning; /* about a blank row that may stand for a missing one; or NULL */
} table;

/* Raises about a cell that is no finite number. */
_Noreturn void table_fail_cell(arena *a, const char *file, size_t line, size_t number, span cell);

/* These columns, or the first `count` if `cols` is NULL. Raises about their first bad cell. */
mat table_take(arena *a, table t, const size_t *cols, size_t count);

/* Whether one of the column's headings is `name`, perhaps with a unit in brackets after it. */
bool column_is(const table_column *c, span name, bool any_case);

/* The columns that t.chosen lists by heading or by number. */
size_t *table_chosen(arena *a, table t, size_t *count);

/* The table as a matrix: its chosen columns, or all. */
mat table_matrix(arena *a, table t);

/* The first few headings, for a message. */
const char *table_headings(arena *a, table t);

#endif
