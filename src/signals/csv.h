#ifndef EILC_SIGNALS_CSV_H
#define EILC_SIGNALS_CSV_H

#include "signals/table.h"
#include "signals/text.h"

/* The block of finite numbers in decoded text, below any title and header and without empty
 * columns. `columns` is how many are expected, or 0; it only tells "1,5" from 1 and 5. */
table csv_parse(arena *a, span text, const char *name, size_t columns);

#endif
