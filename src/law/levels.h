/* The levels by which the guard knows a trial, and what they have been of late. */
#ifndef EILC_LAW_LEVELS_H
#define EILC_LAW_LEVELS_H

#include "law/update_bands.h"

/* Channel i counts in group i modulo this. */
enum { CHANNEL_GROUPS = 6 };

enum {
    LEVEL_ERRORS = 0,                             /* of each group of outputs, over its range */
    LEVEL_UPDATE = LEVEL_ERRORS + CHANNEL_GROUPS, /* the whole update */
    LEVEL_BANDS,                                  /* and its bands */
    LEVELS = LEVEL_BANDS + BANDS
};

enum { LEVEL_WINDOW = 9 };

typedef struct {
    uint64_t count; /* of the trials in the window */
    uint64_t since; /* and of those that came since the levels were last begun afresh */
    double window[LEVEL_WINDOW][LEVELS]; /* the latest first */
    double lowest[LEVELS]; /* the usual ones, for longer than the window; 0 until it is full */
} level_history;

void levels_add(level_history *h, const double *levels);

/* The latest, or anything higher that the level has risen to within the window. So it follows
 * learning down at once, and lies on top of any noise. 0 if there is no trial. */
double levels_recent(const level_history *h, size_t level);

/* The lowest that three trials in a row have stayed under within the window, or a whole window at
 * any time. So it does not follow growth. 0 if there is no trial. */
double levels_usual(const level_history *h, size_t level);

/* Keeps the usual levels as they are now, and none of the window counts towards them again. */
void levels_keep_usual(level_history *h);

/* What came before the `kept` latest trials says nothing of what is usual now. It still counts as
 * recent. */
void levels_forget(level_history *h, uint64_t kept);

#endif
