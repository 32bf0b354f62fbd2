/* A signal's axes: its columns of times and of sample numbers, and its other signs of the rate. */
#ifndef EILC_SIGNALS_AXES_H
#define EILC_SIGNALS_AXES_H

#include "signals/sorting.h"

/* Checks them, drops their columns, and fills in what `found` says of time. */
void axes_drop(sorting *s);

/* Whether the column's heading speaks of time, and its numbers allow that. */
bool axis_is_hinted(const sorting *s, size_t at);
bool axis_is_timed(const sorting *s, size_t at);

/* Whether the column is headed as sample numbers and rises in whole numbers, by any steps. */
bool axis_is_index(const sorting *s, size_t at);

#endif
