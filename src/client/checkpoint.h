/* What the client remembers for itself, because it cannot take the cloud's word for it. */
#ifndef EILC_CLIENT_CHECKPOINT_H
#define EILC_CLIENT_CHECKPOINT_H

#include "crypto/box.h"

typedef struct {
    /* The latest state that the cloud has confirmed. */
    uint64_t trial; /* that is to run with it; 0 if there is none */
    uint64_t serial;
    uint8_t tag[BOX_TAG_BYTES];
    uint64_t guard_trial, guard_best;
    uint64_t overruns;   /* how often that trial has left its ranges, up to what the guard counts */
    double *feedforward; /* mT; NULL unless the plan repeats */

    uint64_t counted_failures; /* range failures that the cloud could have caused */
    bool had_late_reply;       /* an input has been held, in any trial of this key */
} checkpoint;

/* The files in which a checkpoint, and the end of a key, outlast the process. */
typedef struct checkpoint_store checkpoint_store;

struct checkpoint_store {
    /* Leaves both `m` and what is kept with the later state, the larger count and any late reply.
     * EILC_INVALID if what is kept is damaged. After EILC_SYSTEM `m` may be up to date, but is not
     * kept. */
    eilc_status (*merge)(checkpoint_store *self, box_key *key, checkpoint *m, eilc_error *error);

    /* Ends the key, for the reason in `error`. If it cannot, it adds that to the reason, and is
     * false. Unless `durably`, it only makes a file's name, which outlasts the process but not a
     * power cut. */
    bool (*stop)(checkpoint_store *self, bool durably, eilc_error *error);

    /* EILC_BAD_REPLY if any process has ended it. */
    eilc_status (*check)(checkpoint_store *self, eilc_error *error);

    /* Makes a file's name for the counted failure of this number, which is quicker than a merge and
     * outlasts the process. A merge that keeps that count removes it. */
    void (*mark_failure)(checkpoint_store *self, uint64_t number);
    bool (*has_failure)(checkpoint_store *self, uint64_t number);

    void (*close)(checkpoint_store *self);
};

#endif
