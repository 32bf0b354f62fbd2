/* The kind of step: how one sample's outputs become its inputs. It is chosen once, at opening. */
#ifndef EILC_CLIENT_STEP_STEPPER_H
#define EILC_CLIENT_STEP_STEPPER_H

#include "client/checkpoint.h"
#include "client/cipher.h"
#include "client/timings.h"
#include "client/trial.h"
#include "protocol/channel.h"

typedef struct stepper stepper;

/* The caller zeroes all but `input`. */
typedef struct {
    double *input; /* m values, checked against their ranges, and before any limit */
    bool late;  /* the reply was late, so `input` is not set and the machine is to hold its last */
    double use; /* the largest share of its range that u_fb, u or z took */
    step_times times;
} step_result;

typedef struct {
    /* Starts its threads ahead of need. A failure shows when a trial begins. */
    void (*prepare)(stepper *self);

    /* Gets ready for sample 0, and may wait for the cloud. */
    eilc_status (*begin)(stepper *self, eilc_error *error);

    /* For the sample whose outputs the trial has just taken. It allocates nothing, touches no disk,
     * and waits for the cloud only until the deadline. */
    eilc_status (*step)(stepper *self, const live_trial *trial, step_result *result,
                        eilc_error *error);

    /* NULL if the kind does none. Between the samples of a simulated machine: waits until the next
     * one's work ahead is done. A failure shows in that sample. */
    void (*work_ahead)(stepper *self);

    /* Ends all talk with the cloud for good, without waiting. */
    void (*halt)(stepper *self);

    /* Before the channel is closed. */
    void (*close)(stepper *self);
} step_kind;

struct stepper {
    const step_kind *kind;
};

/* For the other entries that a kind has no use for. */
static inline void step_do_nothing(stepper *self)
{
    (void)self;
}

/* These raise on failure. The plan, the cipher and the channel must outlive what they give. */

/* The machine closes its own loop, and a step gives the feedforward. It has no channel. */
stepper *local_stepper(arena *a);

/* The cloud keeps the controller's state, encrypted. */
stepper *integer_stepper(arena *a, const plan *p, cipher *c, channel *cloud);

/* The client encrypts the state afresh at each sample: as whole ciphertexts, or split into a masked
 * word for each value and work that was done ahead. An invalid reply to that work ends the key in
 * `store`, which may be NULL. */
stepper *whole_stepper(arena *a, const plan *p, cipher *c, channel *cloud);
stepper *split_stepper(arena *a, const plan *p, cipher *c, channel *cloud, checkpoint_store *store);

#endif
