#include "problem/spelling.h"

#include "base/ascii.h"
#include "base/helpers.h"

#include <string.h>

enum { LONGEST_WORD = 32 };

bool spelling_has(const char *const *words, const char *word)
{
    while (*words != NULL && strcmp(*words, word) != 0) {
        words++;
    }
    return *words != NULL;
}

static bool alike(char x, char y)
{
    return ascii_lower(x) == ascii_lower(y);
}

/* Insertions, deletions, changes and swaps of neighbours, whatever the case. */
static size_t edit_distance(const char *x, size_t n, const char *y, size_t m)
{
    size_t d[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= n; i++) {
        for (size_t j = 0; j <= m; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = smaller(smaller(d[i - 1][j], d[i][j - 1]) + 1,
                              d[i - 1][j - 1] + !alike(x[i - 1], y[j - 1]));
            if (i > 1 && j > 1 && alike(x[i - 1], y[j - 2]) && alike(x[i - 2], y[j - 1])) {
                d[i][j] = smaller(d[i][j], d[i - 2][j - 2] + 1);
            }
        }
    }
    return d[n][m];
}

const char *spelling_nearest(const char *typed, const char *const *words)
{
    size_t n = smaller(strlen(typed), LONGEST_WORD);
    const char *best = NULL;
    size_t best_distance = SIZE_MAX;
    for (; *words != NULL; words++) {
        size_t m = smaller(strlen(*words), LONGEST_WORD);
        size_t distance = edit_distance(typed, n, *words, m);
        bool same_start = smaller(n, m) >= 3 && ascii_alike(typed, *words, smaller(n, m));
        if ((distance <= (m + 1) / 3 || same_start) && distance < best_distance) {
            best = *words;
            best_distance = distance;
        }
    }
    return best;
}

const char *spelling_list(arena *a, const char *const *words)
{
    const char *list = words[0];
    for (size_t i = 1; words[i] != NULL; i++) {
        list = arena_printf(a, "%s%s%s", list, words[i + 1] == NULL ? " or " : ", ", words[i]);
    }
    return list;
}
