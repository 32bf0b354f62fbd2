#ifndef EILC_SIGNALS_TABLE_COLUMN_H
#define EILC_SIGNALS_TABLE_COLUMN_H

#include "signals/text.h"

enum { MAX_HEADING_ROWS = 4 };

/* What a file says about a column. */
typedef struct {
    span headings[MAX_HEADING_ROWS]; /* from the top: names, units and so on; the rest are empty */
    span unit;       /* that a frequency response's cells end in, which is also its last heading */
    size_t number;   /* in the file, from 1 */
    bool stamps;     /* the cells are clock times or durations, read as seconds */
    size_t fraction; /* unless 0, the column, from 1, whose parts of a second were added */
    bool aside;      /* it holds words or dates, or else nothing and no heading */
} table_column;

#endif
