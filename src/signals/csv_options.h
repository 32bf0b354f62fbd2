/* What the reader of a file is told about the table that it should hold. */
#ifndef EILC_SIGNALS_CSV_OPTIONS_H
#define EILC_SIGNALS_CSV_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t columns;  /* how many are expected, or 0; it only tells "1,5" from 1 and 5 */
    size_t max_rows; /* 0 for the most samples that a trial may have */
    size_t needed;   /* unless 0, the rows after this many may be ragged */
    bool signal;     /* time stamps and columns of words may stand among the numbers */
    bool allow_complex;
} csv_options;

#endif
