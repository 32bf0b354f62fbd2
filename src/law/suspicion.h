/* What makes the guard suspect a trial. A suspicion stops nothing: it only starts a test. */
#ifndef EILC_LAW_SUSPICION_H
#define EILC_LAW_SUSPICION_H

#include "law/levels.h"

/* The values are stored. */
typedef enum {
    CAUSE_NONE,
    CAUSE_JUMP,    /* a level is far above its recent ones */
    CAUSE_GROWTH,  /* a level has crept far above its usual one */
    CAUSE_WIND_UP, /* the feedforward doubles, and the error has not fallen */
    CAUSE_OVERRUN  /* trials left their ranges, and so have no levels */
} suspicion_cause;

/* A trial and its update, as the guard sees them. */
typedef struct {
    double levels[LEVELS];
    update_bands spectrum;
    /* The next feedforward, on its worst input: its peak over the need and over the anchor's peak,
     * and its largest distance from the anchor over the need. */
    double reach, gain, distance;
    bool doubles; /* it would be twice as strong as when the error last fell */
} observation;

/* How many times its recent or its usual level a level may be. */
typedef struct {
    double whole;  /* an error, or the whole update */
    double band;   /* one of its bands */
    double strong; /* a band, where the feedforward is well above the anchor's */
} tolerance;

typedef struct {
    suspicion_cause cause;
    size_t level; /* that raised it */
    size_t band;  /* in which it shows best */
} sign;

sign suspicion_find(const level_history *h, const observation *o, tolerance allowed);

/* Whether every level that matters is within `factor` of its usual one. */
bool suspicion_is_absent(const level_history *h, const observation *o, double factor);

#endif
