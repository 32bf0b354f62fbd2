#ifndef EILC_SIGNALS_TABLE_H
#define EILC_SIGNALS_TABLE_H

#include "base/matrix.h"

/* Numbers as they were written, before they are given a shape. */
typedef struct {
    mat values;
    mat imaginary;      /* the same shape if complex numbers were asked for and may be there */
    const char **names; /* a CSV file's header, one for each column; or NULL */
    bool from_csv;
    const char *warning; /* about a blank row that may stand for a missing one; or NULL */
} table;

#endif
