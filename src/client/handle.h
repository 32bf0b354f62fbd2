/* The public handle, and what its functions in open.c, control.c, logs.c and stored.c share. Only
 * the caller's thread sees it. */
#ifndef EILC_CLIENT_HANDLE_H
#define EILC_CLIENT_HANDLE_H

#include "client/client.h"
#include "client/learning.h"

/* What the steps of one trial add up to. */
typedef struct {
    double use;            /* as in step_result */
    double cloud_learning; /* seconds */
} step_totals;

struct eilc_plant {
    client_parts parts;
    plan plan;
    arena *memory;
    cipher cipher;

    stepper *steps;
    learning *learning;

    live_trial trial;
    step_totals totals;
    double last_input[MAX_CHANNELS];
    uint64_t logs_given;   /* as arrays, and confirmed by the cloud */
    uint64_t late_samples; /* in all trials */

    eilc_task task;
    eilc_trial described;
    client_summary summary;
};

/* Abandons any trial under way, and gives the cloud_sync to the caller. Fails if the key has ended.
 */
eilc_status client_pause(eilc_plant *plant, cloud_sync **sync, eilc_error *error);

/* EILC_INVALID for a set-up of version 1. `what` is like "a rollback". */
eilc_status client_require_version_2(const eilc_plant *plant, const char *what, eilc_error *error);

/* While no trial is under way: a feedforward within the limits, in the trial's place for inputs. */
const double *client_limit(eilc_plant *plant, const double *feedforward);

/* The m values of machine.safe_input, or else the last input. */
const double *client_safe_input(const eilc_plant *plant);

/* Describes and counts the trial that has just finished. Its ending began at `started`, and the
 * cloud's update took `update` seconds of that, or NaN if it was left for later. */
const eilc_trial *client_count_trial(eilc_plant *plant, double started, double update);

#endif
