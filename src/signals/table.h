/* Numbers as they were written, before they are given a shape. */
#ifndef EILC_SIGNALS_TABLE_H
#define EILC_SIGNALS_TABLE_H

#include "base/matrix.h"
#include "signals/time_words.h"

typedef struct {
    size_t number; /* of its line */
    span text;
    bool ragged; /* it has too few cells or too many, so none counts */
} table_row;

typedef struct {
    const char *name;
    mat values; /* a column */
} named_times;

typedef struct {
    mat values;    /* not finite for a bad cell, which is a fault only if it is taken */
    mat imaginary; /* the same shape if complex numbers were asked for and may be there */

    /* The rest is zero unless the table comes from a file. */
    const char *file;
    table_column *columns; /* may be NULL, unless it is headed */
    bool headed;
    bool turned;        /* its columns are the file's rows */
    size_t skipped;     /* rows that table_rows() has left out above it */
    const char *chosen; /* the columns that were named after the file's name; or NULL */
    stated_step step;   /* between samples, if the file gives one */
    stated_start start;

    /* Of a CSV file, whose text it points into. */
    const table_row *rows;
    char delimiter;
    span above;          /* the lines before the numbers */
    span *row_labels;    /* as in "r,0,0.1,0.2"; or NULL */
    size_t counting_row; /* the first row's line, if it may be pandas' header 0,1,...; or 0 */
    const char *warning; /* about a row that was skipped, but may be a sample; or NULL */

    /* Of a MAT-file. */
    const char *variable;
    const named_times *beside; /* other variables that may hold its times */
    size_t beside_count;
} table;

/* Raises about a cell that is no finite number. */
_Noreturn void table_fail_cell(arena *a, const char *file, size_t line, size_t number, span cell);

/* These columns, or the first `count` if `cols` is NULL. Raises about their first bad cell. */
mat table_take(arena *a, table t, const size_t *cols, size_t count);

/* Up to `count` rows, from `first` on. */
table table_rows(table t, size_t first, size_t count);

/* The row's number in the file, from 1. */
size_t table_line(table t, size_t row);

/* The table, or with `turn` its transpose, whose headings are the labels of the rows. It has its
 * `columns`, unless they would be more than MAX_SAMPLES. */
table table_upright(arena *a, table t, bool turn);

/* Whether one of the column's headings is `name`, perhaps with a unit in brackets after it. */
bool column_is(const table_column *c, span name, bool any_case);

/* The columns that t.chosen lists by heading or by number. */
size_t *table_chosen(arena *a, table t, size_t *count);

/* The table as a matrix: its chosen columns, or all. */
mat table_matrix(arena *a, table t);

/* For messages: the first few headings; "log.mat:y", without the folder; "columns 2 'x' and 3 'y'";
 * and "rows 2 to 21". */
const char *table_headings(arena *a, table t);
const char *table_name(arena *a, table t);
const char *table_columns_text(arena *a, table t, const size_t *cols, size_t count);
const char *table_rows_text(arena *a, table t);

#endif
