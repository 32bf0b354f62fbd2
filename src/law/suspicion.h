/* What makes the guard suspect a trial. A suspicion stops nothing: it only starts a test. */
#ifndef EILC_LAW_SUSPICION_H
#define EILC_LAW_SUSPICION_H

#include "law/observation.h"

/* The values are stored. */
typedef enum {
    CAUSE_NONE,
    CAUSE_JUMP,    /* a level is far above its recent ones */
    CAUSE_GROWTH,  /* a level has crept far above its usual one */
    CAUSE_WIND_UP, /* the feedforward doubles, and the error has hardly fallen */
    CAUSE_OVERRUN  /* trials left their ranges, and so have no levels */
} suspicion_cause;

/* The multiples of its recent or its usual level that a level may be. They may be infinite. */
typedef struct {
    double jump;   /* an error, or the whole update */
    double growth; /* the same, against the usual level */
    double band;   /* a band */
    double strong; /* a band, where the feedforward is strong */
} tolerance;

typedef struct {
    suspicion_cause cause;
    size_t level; /* that raised it */
    size_t band;  /* in which it shows best */
} sign;

/* A jump or growth; or else CAUSE_NONE, with the update's largest band. */
sign suspicion_find(const level_history *h, const observation *o, tolerance allowed);

/* Whether the next feedforward's peak would pass this multiple of the anchor's or, until the levels
 * are known, of the need. */
#define SUSPICION_STRONG 1.2
bool suspicion_is_strong(const level_history *h, const observation *o);

/* Whether every level that matters is near its usual one. */
bool suspicion_is_sound(const level_history *h, const observation *o);

/* The lowest band that has grown along with this one, and is not far below it in frequency or size.
 */
size_t suspicion_onset(const level_history *h, const observation *o, size_t band);

#endif
