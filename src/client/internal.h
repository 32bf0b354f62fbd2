#ifndef EILC_CLIENT_INTERNAL_H
#define EILC_CLIENT_INTERNAL_H

#include "client/learner.h"
#include "client/plant.h"
#include "client/repeat.h"
#include "client/step.h"
#include "client/timings.h"

struct eilc_plant {
    plan plan;
    arena *plan_memory, *memory;
    stepper stepper;
    repeater *repeater; /* NULL unless the plant goes on without its cloud */

    /* The learning side, which a repeater's thread takes over while it is at work. */
    channel *cloud;
    checkpoint_store *files; /* or NULL */
    sealer sealer;
    learner learner;
    uint8_t *request;
    checkpoint checkpoint;
    bool unsaved;       /* the checkpoint has changed in a step */
    bool synchronised;  /* `next` and the learner's lesson are the cloud's */
    bool distrusted;    /* for good */
    uint64_t next;      /* the trial that the lesson is for; 0 before the first */
    eilc_error trouble; /* why the checkpoint is not being kept; or empty */

    bool running;         /* a trial has begun, and was neither ended nor abandoned */
    uint64_t number;      /* of the trial begun last */
    uint64_t held_before; /* stepper.held, when it began */
    size_t sample;        /* the next one */

    double *feedforward, *input, *clipped; /* mT */
    double *output;                        /* pT */
    double *held;                          /* m: the last input applied */
    double use; /* the largest share of its range that u_fb, u or z has taken in this trial */

    eilc_task task;
    eilc_trial trial;
    eilc_summary summary;
    eilc_error warning;
    timings timings;
    double trial_learning; /* seconds of the cloud's learning work during this trial's steps */
};

/* Sends plant->request, whose body the caller has written, and gives the body of the STATE that
 * answers it. `trial` gets the answer's trial. */
eilc_status plant_ask(eilc_plant *plant, message_type type, const uint8_t **body, uint64_t *trial,
                      eilc_error *error);

/* EILC_OUT_OF_RANGE unless each |value| is within its range. `what` is like "the output y", and
 * `key` the entry of machine.ranges that widens it. */
eilc_status plant_check(const eilc_plant *plant, const double *values, mat ranges, size_t sample,
                        const char *what, const char *key, eilc_error *error);

/* The same, for any trial. */
eilc_status plant_check_in(uint64_t trial, const double *values, mat ranges, size_t sample,
                           const char *what, const char *key, eilc_error *error);

/* The lesson's feedforward within the limits, in plant->input. */
const double *plant_limit_feedforward(eilc_plant *plant);

/* Stores and checks the p outputs of a sample. */
eilc_status plant_take_output(eilc_plant *plant, size_t sample, const double *y, eilc_error *error);

/* Fills in plant->trial from the stored signals. */
void plant_describe_trial(eilc_plant *plant, uint64_t number);

/* The same for trial plant->number, which is then counted. `trial` may be NULL. */
void plant_finish_trial(eilc_plant *plant, const eilc_trial **trial);

/* Abandons any trial under way, and takes the learning side back from a repeater's thread. Fails if
 * the key was stopped. */
eilc_status plant_pause(eilc_plant *plant, eilc_error *error);

/* EILC_INVALID for a set-up of version 1. `what` is like "a rollback". */
eilc_status plant_require_version_2(const eilc_plant *plant, const char *what, eilc_error *error);

/* ---- trust.c: what the cloud is believed ---- */

/* Passes on a status. EILC_BAD_REPLY also stops the key for good, and completes the message. */
eilc_status plant_judge(eilc_plant *plant, eilc_status status, eilc_error *error);

/* EILC_BAD_REPLY if this plant has stopped the key or must; with `everywhere`, if any process has.
 */
eilc_status trust_require(eilc_plant *plant, bool everywhere, eilc_error *error);

/* Whether the cloud could cause a range failure now, unseen by the checks. */
bool trust_counts(const eilc_plant *plant);

/* Passes on a status. If so, it counts EILC_OUT_OF_RANGE, and turns the last one allowed into
 * EILC_BAD_REPLY. Touches no file. */
eilc_status trust_count(eilc_plant *plant, eilc_status status, eilc_error *error);

/* Merges the checkpoint with what is kept. A failure only sets plant->trouble. */
void trust_save(eilc_plant *plant);

/* Whether the state in learner.read, from this body, comes before the confirmed one, or is another
 * in its place. */
bool trust_is_older(const eilc_plant *plant, const uint8_t *body);

/* Notes the state in learner.now, from this body, as confirmed. */
void trust_confirm(eilc_plant *plant, const uint8_t *body);

/* Trial plant->next left its ranges, for which the guard may go back. Touches no file. */
void trust_note_overrun(eilc_plant *plant);

/* ---- learning.c: the messages of learning ---- */

/* EILC_OUT_OF_RANGE unless the lesson's feedforward is within its range. */
eilc_status learning_check_range(const eilc_plant *plant, eilc_error *error);

/* Checks the body of a STATE, and makes it the lesson of trial plant->next. EILC_REFUSED if it is
 * older than it should be. */
eilc_status learning_adopt(eilc_plant *plant, const uint8_t *body, uint64_t trial,
                           eilc_error *error);

/* Sends the LEARN or RESTATE in plant->request, and adopts the answer. `waited` gets the seconds of
 * the exchange. */
eilc_status learning_commit(eilc_plant *plant, message_type type, double *waited,
                            eilc_error *error);

/* The rest judge their outcome. */

/* Asks the cloud for the next trial's number and lesson. */
eilc_status learning_fetch(eilc_plant *plant, eilc_error *error);

/* Sends a finished trial, and takes the next lesson. */
eilc_status learning_send(eilc_plant *plant, finished_trial trial, double *waited,
                          eilc_error *error);

/* Fills in what the summary says of the learning side. */
void learning_summarise(eilc_plant *plant);

#endif
