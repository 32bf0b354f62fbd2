#ifndef EILC_SIGNALS_CSV_H
#define EILC_SIGNALS_CSV_H

#include "signals/table.h"

typedef struct {
    size_t columns;  /* how many are expected, or 0; it only tells "1,5" from 1 and 5 */
    size_t max_rows; /* 0 for the most samples that a trial may have */
    size_t needed;   /* unless 0, the rows after this many may be ragged */
    bool signal;     /* time stamps and columns of words may stand among the numbers */
    bool allow_complex;
} csv_options;

/* The block of numbers in decoded text, below any title, settings and header, and without the
 * empty columns at its sides. Take its numbers with table_take(), which reports bad cells. */
table csv_parse(arena *a, span text, const char *name, csv_options options);

/* Raises about a table's counting_row. */
_Noreturn void csv_fail_counting_row(arena *a, const char *name, size_t line);

#endif
