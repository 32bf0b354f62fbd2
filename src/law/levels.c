#include "law/levels.h"

#include "base/helpers.h"

#include <math.h>
#include <string.h>

static double highest(const level_history *h, size_t level, size_t first, size_t count)
{
    double found = 0;
    for (size_t i = first; i < first + count; i++) {
        found = fmax(found, h->window[i][level]);
    }
    return found;
}

void levels_add(level_history *h, const double *levels)
{
    memmove(h->window[1], h->window[0], (LEVEL_WINDOW - 1) * sizeof h->window[0]);
    memcpy(h->window[0], levels, sizeof h->window[0]);
    h->count = smaller(h->count + 1, LEVEL_WINDOW);
    h->since = smaller(h->since + 1, LEVEL_WINDOW);
    for (size_t level = 0; h->since == LEVEL_WINDOW && level < LEVELS; level++) {
        const double top = highest(h, level, 0, LEVEL_WINDOW);
        h->lowest[level] =
            h->lowest[level] > 0 ? fmin(h->lowest[level], top) : levels_usual(h, level);
    }
}

double levels_recent(const level_history *h, size_t level)
{
    double found = highest(h, level, 0, smaller(h->count, 1));
    for (size_t i = 1; i + 1 < h->count; i++) {
        if (h->window[i][level] > h->window[i + 1][level]) {
            found = fmax(found, h->window[i][level]);
        }
    }
    return found;
}

double levels_usual(const level_history *h, size_t level)
{
    enum { RUN = 3 };
    if (h->since < RUN && h->lowest[level] > 0) {
        return h->lowest[level];
    }
    double found = highest(h, level, 0, smaller(h->since, RUN));
    for (size_t first = 1; first + RUN <= h->since; first++) {
        found = fmin(found, highest(h, level, first, RUN));
    }
    return h->lowest[level] > 0 ? fmin(found, h->lowest[level]) : found;
}

void levels_keep_usual(level_history *h)
{
    for (size_t level = 0; level < LEVELS; level++) {
        h->lowest[level] = levels_usual(h, level);
    }
    h->since = 0;
}

void levels_forget(level_history *h, uint64_t kept)
{
    h->since = kept;
    memset(h->lowest, 0, sizeof h->lowest);
}
