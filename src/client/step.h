/* One sample's feedback through the cloud. */
#ifndef EILC_CLIENT_STEP_H
#define EILC_CLIENT_STEP_H

#include "client/pads.h"
#include "law/plan.h"

typedef struct {
    double *state;           /* refresh: z */
    double *control, *total; /* m: u_fb, and u_fb + v; `state` follows `control` in memory */
    int64_t *values;         /* a gain's inputs, or its rows */
    double *numbers;         /* the inputs again, or the rows decoded */
    double expected[CHECKSUM_MOST];

    /* A split step's, from the first trial on. */
    split_table *table;
    pads *pads;
    int64_t *slot;

    size_t next;     /* the sample that the controller is at; behind the machine after a miss */
    size_t misses;   /* in a row */
    uint64_t held;   /* misses that were ridden through, in all trials */
    bool sent;       /* the STEP of `next` awaits its answer */
    bool late;       /* the last failure was a miss, and nothing is lost yet */
    double deadline; /* of the machine's sample, on clock_seconds(); NaN if none of it is used up */
} stepper;

/* Raises on failure. */
void step_allocate(arena *a, eilc_plant *plant);

/* Ends the work ahead, until the next trial. Call it before the plant's channel is closed. */
void step_release(eilc_plant *plant);

/* Gets ready for sample 0, once the plant is synchronised. */
eilc_status step_begin(eilc_plant *plant, eilc_error *error);

/* With y in range, and stored in plant->output: the m inputs of sample plant->sample, checked, and
 * before any limit. */
eilc_status step_feedback(eilc_plant *plant, const double *y, double *input, eilc_error *error);

/* Sends plant->request as the STEP of sample `next`, unless it is `sent`, and gives the body of the
 * answer. */
eilc_status step_exchange(eilc_plant *plant, const uint8_t **body, eilc_error *error);

/* Decrypts an answer that is not split into `values`, and checks what can be checked of it alone.
 */
eilc_status step_unseal(eilc_plant *plant, const uint8_t *body, eilc_error *error);

/* Each sets `control`. The first works on sample `next`, and goes on where a miss left it. */
eilc_status refresh_step(eilc_plant *plant, eilc_error *error);
eilc_status integer_step(eilc_plant *plant, const double *y, eilc_error *error);

/* pads_await(), for pads that are this process's own. */
eilc_status refresh_await_pads(eilc_plant *plant, bool reserve, double deadline, eilc_error *error);

#endif
