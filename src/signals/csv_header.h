/* What the lines above a CSV file's numbers say: the columns' headings and the sampling step. */
#ifndef EILC_SIGNALS_CSV_HEADER_H
#define EILC_SIGNALS_CSV_HEADER_H

#include "signals/csv_dialect.h"
#include "signals/table.h"

/* `above` is the file's text up to the first row of numbers, and `spacing` the number of blank
 * lines between such rows. The table's columns have their numbers already. */
void csv_read_header(table *t, span above, csv_dialect dialect, size_t spacing);

/* Whether the line's cells from `col` on are 0, 1, 2, ..., as pandas heads unnamed columns. */
bool csv_counts_columns(span line, char delimiter, size_t col);

/* pandas' ",0,1" or "time,0,1": the name of its index, and then such numbers. */
bool csv_is_numbered_header(span line, char delimiter);

#endif
