/* Times in two neighbouring columns, as ROS and POSIX write them: whole seconds, and their fraction
 * in ms, µs or ns. */
#ifndef EILC_SIGNALS_SPLIT_TIMES_H
#define EILC_SIGNALS_SPLIT_TIMES_H

#include "signals/sorting.h"

/* Makes one column of stamps of each such pair that is surplus, in a copy of the table. */
void split_times_join(sorting *s);

#endif
