#ifndef EILC_SIGNALS_CSV_H
#define EILC_SIGNALS_CSV_H

#include "signals/csv_options.h"
#include "signals/table.h"

/* The block of numbers in decoded text, below any title, settings and header, and without the
 * empty columns at its sides. Take its numbers with table_take(), which reports bad cells. */
table csv_parse(arena *a, span text, const char *name, csv_options options);

/* Raises about a table's counting_row. */
_Noreturn void csv_fail_counting_row(arena *a, const char *name, size_t line);

#endif
