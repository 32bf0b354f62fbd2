/* The order of several responses, by headings such as "y2/u1", "Out 2 In 1" or "H21". */
#ifndef EILC_PROBLEM_RESPONSE_ORDER_H
#define EILC_PROBLEM_RESPONSE_ORDER_H

#include "signals/table.h"

/* `cols` has `each` columns for each of `count` responses. If all are so headed, and the user has
 * not named them, it is sorted by input and then by output. Gives a warning, or NULL. */
const char *response_order(arena *a, table t, size_t *cols, size_t count, size_t each);

#endif
