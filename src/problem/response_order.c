#include "problem/response_order.h"

#include "model/columns.h"
#include "signals/words.h"

#include <ctype.h>
#include <math.h>

/* The digits that follow one of the words, as the 2 of "y2", "y[2]" and "Out 2"; or none. */
static span digits_after(const char *words, const table_column *c)
{
    for (size_t i = 0; i < MAX_HEADING_ROWS; i++) {
        span rest = c->headings[i];
        for (span word; next_word(&rest, &word);) {
            const bool parted = rest.length > 1 && has_stem("( [ _ ", (span){rest.start, 1});
            span digits = {rest.start + (parted || (rest.length > 1 && rest.start[0] == ' ')), 0};
            while (digits.start + digits.length < rest.start + rest.length &&
                   isdigit((unsigned char)digits.start[digits.length])) {
                digits.length++;
            }
            if (digits.length > 0 && word_listed(words, word)) {
                return digits;
            }
        }
    }
    return (span){"", 0};
}

static double value_of(span digits)
{
    double value = 0;
    for (size_t i = 0; i < digits.length; i++) {
        value = 10 * value + (digits.start[i] - '0');
    }
    return digits.length > 0 && digits.length < 4 ? value : NAN;
}

/* NaN if the heading gives none. In "H21", custom alone says that the output comes first. */
static double rank_of(const table_column *c, bool *customary)
{
    span output = digits_after("y out output ", c);
    span input = digits_after("u in input ", c);
    const span both = digits_after("h g p frf ", c);
    if (input.length == 0 && both.length == 2) {
        output = (span){both.start, 1};
        input = (span){both.start + 1, 1};
        *customary = true;
    }
    return 1000 * value_of(input) + value_of(output);
}

const char *response_order(arena *a, table t, size_t *cols, size_t count, size_t each)
{
    const mat ranks = mat_zeros(a, count, 2);
    bool customary = false;
    for (size_t j = 0; j < count; j++) {
        const double rank =
            t.chosen == NULL ? rank_of(&t.columns[cols[j * each]], &customary) : NAN;
        if (isnan(rank)) {
            return NULL;
        }
        AT(ranks, j, 0) = rank + (double)j / (double)count;
        AT(ranks, j, 1) = (double)j;
    }
    column_sort(ranks);
    const size_t *given = arena_copy(a, cols, count * each, sizeof *cols);
    bool moved = false;
    for (size_t i = 0; i < count * each; i++) {
        cols[i] = given[(size_t)AT(ranks, i / each, 1) * each + i % each];
        moved |= cols[i] != given[i];
    }
    return moved && customary
               ? arena_printf(
                     a,
                     "in the headings of %s, the first digit is taken for the output and "
                     "the second for the input; head the responses as in 'y2/u1' to say so",
                     t.file)
               : NULL;
}
