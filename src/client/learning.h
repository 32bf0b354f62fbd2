/* The kind of learning: on which thread the client talks to the cloud between trials. It is chosen
 * once, at opening, and from then on only it holds the cloud_sync. */
#ifndef EILC_CLIENT_LEARNING_H
#define EILC_CLIENT_LEARNING_H

#include "client/sync.h"

typedef struct learning learning;

typedef struct {
    /* Starts its threads ahead of need, if it can. Each assignment tries again. */
    void (*prepare)(learning *self);

    /* What the next trial is to run with, valid until the next call. */
    eilc_status (*assign)(learning *self, assignment *next, eilc_error *error);

    /* As sync_note_failure(). It never waits for the cloud or a disk. */
    eilc_status (*note_failure)(learning *self, trial_failure failure, eilc_error *error);

    /* Takes a trial that ran with its assignment. `seconds` gets those of the cloud's update, or
     * NaN if that is left for later. */
    eilc_status (*submit)(learning *self, finished_trial trial, double *seconds, eilc_error *error);

    /* Waits for what was left for later, unless the cloud is failing. */
    void (*await)(learning *self);

    /* Hands the cloud_sync to the caller, until the next assignment. */
    eilc_status (*lend)(learning *self, cloud_sync **sync, eilc_error *error);

    /* Brings its part of the summary up to date. */
    void (*summarise)(learning *self);

    void (*close)(learning *self);
} learning_kind;

struct learning {
    const learning_kind *kind;
    client_summary *summary;
};

/* These raise on failure. */

/* The caller waits for the cloud, and the machine stops when that fails. */
learning *foreground_create(arena *a, cloud_sync *sync, client_summary *summary);

/* machine.without_cloud: repeat. A thread does all the talking, so that neither the cloud nor a
 * disk is ever in a sample's way. Only for local steps, since any other needs the channel. */
learning *background_create(arena *a, cloud_sync *sync, client_summary *summary);

#endif
