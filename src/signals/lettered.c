#include "signals/lettered.h"

#include <ctype.h>
#include <stdio.h>

static size_t column_lettered(table t, char letter, size_t number)
{
    char name[32];
    snprintf(name, sizeof name, "%c%zu", letter, number);
    size_t col = 0;
    while (col < t.values.cols && !column_is(&t.columns[col], span_of(name), false)) {
        col++;
    }
    return col;
}

/* V1 may be a voltage, so capitals count only in a header that has TIME too. */
static char letter_in(table t, char letter)
{
    bool capitals = t.headed && column_is(&t.columns[0], span_of("TIME"), false) &&
                    column_lettered(t, letter, 1) == t.values.cols;
    return (char)(capitals ? toupper(letter) : letter);
}

lettered_columns lettered_find(arena *a, table t, char letter, size_t most)
{
    size_t *cols = arena_alloc(a, most + 1, sizeof *cols);
    const char written = letter_in(t, letter);
    size_t count = 0;
    while (t.headed && written != 0 && count <= most &&
           (cols[count] = column_lettered(t, written, count + 1)) < t.values.cols) {
        count++;
    }
    return (lettered_columns){written, count, cols};
}

const char *lettered_order_warning(arena *a, table t, const size_t *cols, size_t count,
                                   const char *each)
{
    for (size_t j = 1; cols != NULL && j < count; j++) {
        if (cols[j] < cols[j - 1]) {
            const table_column *early = &t.columns[cols[j]];
            const table_column *late = &t.columns[cols[j - 1]];
            return arena_printf(
                a,
                "the columns of %s are taken by their headings, and not in the file's order: "
                "column %zu, '%s', is %s %zu, and column %zu, '%s', is %s %zu; if that is wrong, "
                "correct the header, and if not, put the columns in order",
                t.file, early->number, excerpt(a, early->headings[0]), each, j + 1, late->number,
                excerpt(a, late->headings[0]), each, j);
        }
    }
    return NULL;
}
