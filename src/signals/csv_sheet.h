/* A CSV file while it is read, and the search for the row in which its numbers start. */
#ifndef EILC_SIGNALS_CSV_SHEET_H
#define EILC_SIGNALS_CSV_SHEET_H

#include "signals/csv_cells.h"
#include "signals/csv_options.h"

typedef struct {
    arena *a;
    const char *name;
    span text;
    const char *original; /* the text with its imaginary parts; or NULL */
    csv_options options;
    csv_dialect dialect;
    csv_lines first;          /* the first row of numbers */
    csv_lines above, higher;  /* the two lines before it */
    size_t named;             /* columns that the header reaches */
    bool worded;              /* the rows hold words, though no header names their columns */
    size_t rows, left, right; /* columns `left` to `right` − 1 hold the numbers */
} sheet;

span sheet_first_cell(const sheet *s, span line);

/* One time stamp may be a title or a note, but not two in a column. */
bool sheet_starts_stamps(const sheet *s, csv_lines at, size_t col);

/* A row of numbers may hold words too if a header names their columns. Only with `words_first` may
 * it start with them, for so does a setting. */
bool sheet_find_first_row(sheet *s, bool words_first);

/* Where no header vouches for words, the rows start with the first line that is parted like the
 * middle one, or that starts with a number and so may be a damaged row. */
bool sheet_find_worded_row(sheet *s);

#endif
