/* From a table to a signal: one row for each sample and one column for each channel. Problems and
 * logs share these rules, which docs/data-files.md states. */
#ifndef EILC_SIGNALS_CHANNELS_H
#define EILC_SIGNALS_CHANNELS_H

#include "signals/channels_wanted.h"

/* "the plant has 2 inputs" */
extent extent_of(arena *a, const char *owner, size_t count, const char *each);

/* Takes the signal's transpose too, and checks and drops columns of times or sample numbers. */
channels_found channels_of(arena *a, table t, channels_wanted wanted);

/* What was read from a file: "log.csv: column 2 'y1', rows 2 to 21, with times in s from ...". */
const char *channels_reading(arena *a, const channels_found *found);

/* The columns such as v1..v`count` of a signals.csv; NULL if there is no v1. Raises if the header
 * has more or fewer. */
const size_t *channels_lettered(arena *a, table t, channels_wanted wanted);

#endif
