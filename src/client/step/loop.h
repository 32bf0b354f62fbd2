/* What all steps through the cloud share: the controller's signals and their checks, the deadline,
 * and catching up after a late reply. */
#ifndef EILC_CLIENT_STEP_LOOP_H
#define EILC_CLIENT_STEP_LOOP_H

#include "client/step/stepper.h"

typedef struct cloud_loop cloud_loop;

/* Has the cloud run the controller for sample loop->next, which sets `control` and `state`. After a
 * late reply it is called again for the same sample, with `sent` set. */
typedef eilc_status loop_evaluation(cloud_loop *loop, const live_trial *trial, step_times *times,
                                    eilc_error *error);

struct cloud_loop {
    stepper stepper; /* first, so that its pointer is ours */
    loop_evaluation *evaluate;
    const plan *plan;
    cipher *cipher;
    channel *cloud;
    uint8_t *request, *body; /* a STEP, and the part after its header */

    double *control, *total; /* m: u_fb, and u_fb + v */
    double *state;           /* z, where the client sees it; it follows `control` in memory */
    int64_t *values;         /* the gain's inputs, or its rows */
    double *numbers;         /* the inputs again, or the rows decoded */
    double expected[CHECKSUM_MOST];

    size_t next;     /* the sample that the controller is at; behind the machine after a miss */
    size_t misses;   /* in a row */
    bool sent;       /* the STEP of `next` awaits its answer */
    bool late;       /* the last failure was a miss, and nothing is lost yet */
    double deadline; /* of the machine's sample, on clock_seconds(); NaN until a wait has begun */
};

/* These raise on failure. The first is a stepper that needs nothing beyond the loop, and the second
 * is the start of one that does. */
stepper *loop_stepper(arena *a, loop_evaluation *evaluate, const plan *p, cipher *c,
                      channel *cloud);
cloud_loop loop_create(arena *a, const step_kind *kind, loop_evaluation *evaluate, const plan *p,
                       cipher *c, channel *cloud);

/* Entries for a step_kind. */
eilc_status loop_begin(stepper *self, eilc_error *error);
eilc_status loop_step(stepper *self, const live_trial *trial, step_result *result,
                      eilc_error *error);

/* Encodes `count` more of the gain's inputs, from number `at`, and gives the number after them. */
size_t loop_append(cloud_loop *loop, size_t at, const double *inputs, size_t count);

/* Sends `request` as the STEP of sample `next`, unless it is `sent`, and gives the body of the
 * answer. */
eilc_status loop_exchange(cloud_loop *loop, uint64_t trial, const uint8_t **answer,
                          eilc_error *error);

/* The same for whole ciphertexts, whose answer it decrypts into `values`, with the checks that need
 * nothing else. */
eilc_status loop_exchange_whole(cloud_loop *loop, uint64_t trial, eilc_error *error);

#endif
