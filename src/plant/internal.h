#ifndef EILC_PLANT_INTERNAL_H
#define EILC_PLANT_INTERNAL_H

#include "plant/learner.h"
#include "plant/plant.h"
#include "plant/step.h"
#include "plant/timings.h"

struct eilc_plant {
    plan plan;
    arena *plan_memory, *memory;
    channel *cloud;
    sealer sealer;
    learner learner;
    stepper stepper;

    bool synchronised; /* `number` and the learner's lesson are the cloud's */
    bool running;      /* a trial has begun, and was neither ended nor abandoned */
    bool distrusted;   /* for good */
    uint64_t number;   /* of the trial under way, or the next */
    size_t sample;     /* the next one */

    double *feedforward, *input, *clipped; /* mT */
    double *output;                        /* pT */
    double *held;                          /* m: the last input applied */
    double use; /* the largest share of its range that u_fb, u or z has taken in this trial */
    uint8_t *request;

    eilc_task task;
    eilc_trial trial;
    eilc_summary summary;
    timings timings;
    double trial_learning; /* seconds of the cloud's learning work during this trial's steps */
};

/* Sends plant->request, whose body the caller has written, and gives the body of the answer, which
 * has the type and the sample that it should. `trial` gets the answer's trial. */
eilc_status plant_ask(eilc_plant *plant, message_type type, const uint8_t **body, uint64_t *trial,
                      eilc_error *error);

/* Passes on a status. EILC_BAD_REPLY also stops the plant for good, and completes the message. */
eilc_status plant_judge(eilc_plant *plant, eilc_status status, eilc_error *error);

/* EILC_OUT_OF_RANGE unless each |value| is within its range. `what` is like "the output y", and
 * `key` the entry of machine.ranges that widens it. */
eilc_status plant_check(const eilc_plant *plant, const double *values, mat ranges, size_t sample,
                        const char *what, const char *key, eilc_error *error);

/* Fills in plant->trial from the stored signals. */
void plant_describe_trial(eilc_plant *plant, uint64_t number);

/* Asks the cloud for the next trial's number and Θ. */
eilc_status learning_fetch(eilc_plant *plant, eilc_error *error);
/* Sends the finished trial, and takes the next Θ. `waited` gets the seconds of the exchange. */
eilc_status learning_send(eilc_plant *plant, double *waited, eilc_error *error);

#endif
