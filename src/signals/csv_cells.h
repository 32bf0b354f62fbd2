/* The cells of a CSV file's line, and what each looks like. */
#ifndef EILC_SIGNALS_CSV_CELLS_H
#define EILC_SIGNALS_CSV_CELLS_H

#include "signals/csv_dialect.h"

typedef struct {
    span rest;
    char delimiter;
    bool done;
} csv_cells;

csv_cells csv_cells_of(span line, char delimiter);

/* Gives the cell without its quotes and the blanks around it. */
bool csv_next_cell(csv_cells *c, span *cell);

/* Cell `col`, from 0; empty if the line is shorter. */
span csv_cell_at(span line, char delimiter, size_t col);

/* Whether the cell is a number or a damaged one, such as 0.5x, O.5 or #N/A, and not a heading such
 * as r1, 1/s or "2024 trial". */
bool csv_resembles_number(span cell);

typedef struct {
    size_t cells, filled, numbers, resembling;
    size_t leading; /* numbers before any text, with the time stamps among them */
    size_t reach;   /* cells up to the last that is filled */
} csv_census;

csv_census csv_count(span line, csv_dialect dialect);

#endif
