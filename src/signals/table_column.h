#ifndef EILC_SIGNALS_TABLE_COLUMN_H
#define EILC_SIGNALS_TABLE_COLUMN_H

#include "signals/text.h"

enum { MAX_HEADING_ROWS = 4 };

/* What a CSV file says about a column. A bad cell is a fault only if its column is used. */
typedef struct {
    span headings[MAX_HEADING_ROWS]; /* from the top: names, units and so on; the rest are empty */
    size_t number;                   /* in the file, from 1 */
    bool stamps;                     /* the cells are clock times or durations, read as seconds */
    bool aside;                      /* it holds words or dates, or else nothing and no heading */
    size_t bad_line;                 /* of the first cell that is no finite number, or 0 */
    span bad_cell;
} table_column;

#endif
