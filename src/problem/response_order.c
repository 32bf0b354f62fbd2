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

/* NaN if the heading gives none. `sure` is cleared unless it has y and u: custom alone puts the
 * output first in "H21", and a card's output is the machine's input. */
static double rank_of(const table_column *c, bool *sure)
{
    const double plain = 1000 * value_of(digits_after("u ", c)) + value_of(digits_after("y ", c));
    if (!isnan(plain)) {
        return plain;
    }
    *sure = false;
    const span both = digits_after("h g p frf ", c);
    return both.length == 2 ? 1000 * value_of(span_after(both, 1)) + value_of((span){both.start, 1})
                            : 1000 * value_of(digits_after("in input ", c)) +
                                  value_of(digits_after("out output ", c));
}

const char *response_order(arena *a, table t, size_t *cols, size_t count, size_t each)
{
    const mat ranks = mat_zeros(a, count, 2);
    const bool named = t.chosen != NULL || t.variable != NULL;
    bool sure = true;
    for (size_t j = 0; j < count; j++) {
        const double rank = named ? NAN : rank_of(&t.columns[cols[j * each]], &sure);
        if (isnan(rank)) {
            return NULL;
        }
        AT(ranks, j, 0) = rank + (double)j / (double)count;
        AT(ranks, j, 1) = (double)j;
    }
    column_sort(ranks);
    for (size_t j = 1; j < count; j++) {
        if (floor(AT(ranks, j, 0)) == floor(AT(ranks, j - 1, 0))) {
            return arena_printf(
                a,
                "two responses of %s are headed with the same output and input, so all are "
                "taken in the file's order; check the headings",
                t.file);
        }
    }
    const size_t *given = arena_copy(a, cols, count * each, sizeof *cols);
    bool moved = false;
    for (size_t i = 0; i < count * each; i++) {
        cols[i] = given[(size_t)AT(ranks, i / each, 1) * each + i % each];
        moved |= cols[i] != given[i];
    }
    return moved && !sure
               ? arena_printf(a,
                              "the responses of %s are put in order by their headings, with the "
                              "machine's output first in 'H21' or 'Out 2 In 1'; head them as in "
                              "'y2/u1' to be sure",
                              t.file)
               : NULL;
}
