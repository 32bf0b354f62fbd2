/* Columns that a header numbers after a letter, as r1, r2 or v1 in the files that eilc writes. */
#ifndef EILC_SIGNALS_LETTERED_H
#define EILC_SIGNALS_LETTERED_H

#include "signals/table.h"

typedef struct {
    char letter; /* as the header writes it */
    size_t count;
    const size_t *cols;
} lettered_columns;

/* Those from number 1 on, up to one more than `most`. There are none for the letter 0. */
lettered_columns lettered_find(arena *a, table t, char letter, size_t most);

/* A warning if these columns are not in the file's order; else NULL. `cols` may be NULL, and `each`
 * is like "output". */
const char *lettered_order_warning(arena *a, table t, const size_t *cols, size_t count,
                                   const char *each);

#endif
