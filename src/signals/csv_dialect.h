/* How a CSV file parts its cells and writes its numbers. */
#ifndef EILC_SIGNALS_CSV_DIALECT_H
#define EILC_SIGNALS_CSV_DIALECT_H

#include "signals/text.h"

typedef struct {
    char delimiter; /* ' ' stands for any run of blanks, and '\n' for a single column */
    char mark;      /* the decimal mark */
} csv_dialect;

/* Steps through the lines that are neither blank nor comments. Start it as {.rest = text}. */
typedef struct {
    span rest;
    span line;
    size_t number;
    size_t blanks; /* lines passed over to get here that hold nothing */
} csv_lines;

bool csv_next_line(csv_lines *lines);

/* The same, a line at a time. */
span csv_take_line(span *rest);
bool csv_is_blank(span line);
bool csv_is_comment(span line); /* of a line that is not blank */

/* Judges by the lines that hold only numbers, or else by the numbers among words. `columns` is how
 * many are expected, or 0. Raises if the file can be read in two ways. */
csv_dialect csv_detect(arena *a, span text, const char *name, size_t columns);

/* A spreadsheet's or a program's word for no value, such as #N/A. */
bool csv_is_missing(span cell);

#endif
