/* Which columns of a table hold a frequency response, and in what form. */
#ifndef EILC_PROBLEM_FRF_COLUMNS_H
#define EILC_PROBLEM_FRF_COLUMNS_H

#include "problem/frf_words.h"
#include "signals/table.h"

typedef struct {
    frf_role form; /* ROLE_COMPLEX, ROLE_REAL or ROLE_MAGNITUDE */
    size_t count;  /* of responses */
    /* The frequency's column, and then each response's: one if it is complex, and else two. */
    size_t *cols;
    size_t width;
    const char *warning; /* or NULL */
} frf_layout;

/* By the headings and the complex numbers. Where those say nothing, the frequency comes first, and
 * then real and imaginary parts in turn. The table has its `columns`, and `subject` starts the
 * messages. */
frf_layout frf_layout_of(arena *a, table t, const char *subject);

#endif
