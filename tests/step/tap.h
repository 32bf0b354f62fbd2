/* A plant whose lines to an honest cloud pass through the test. Any failure fails the test. */
#ifndef EILC_TESTS_STEP_TAP_H
#define EILC_TESTS_STEP_TAP_H

#include "client/client.h"
#include "protocol/message.h"
#include "setup/design.h"
#include "setup/provision.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

typedef struct tap tap;

typedef struct {
    channel channel;
    channel *honest;
    tap *owner;
    uint8_t *reply;
    size_t size;
} tapped_line;

struct tap {
    tapped_line line, side;
    eilc_problem *problem;
    eilc_design *design;
    provisions made;
    uint8_t key[SECRET_BYTES];
    checkpoint_store *store; /* NULL unless the test sets it */
    eilc_plant *plant;
    eilc_error error;

    /* May be NULL. Sees each request and may change its reply, on the thread that asked. */
    eilc_status (*meddle)(tap *t, message_header asked, const uint8_t *request, uint8_t *reply);
    void *context;
    size_t stalls; /* waits for a STEP's answer that are still to run out */
    size_t ahead_on_main;
};

/* The paper's example with a safe input of TAP_SAFE; `settings` ends with NULL. There is no plant
 * yet, so that `made` can be changed. */
#define TAP_SAFE (-0.25)
tap *tap_create(const char *const *settings);

/* Frees the plant that there may be, and starts one from the same key. `threaded`, the work ahead
 * has a side line. */
void tap_start(tap *t, bool threaded);
void tap_free(tap *t);

void tap_begin(tap *t);

/* Sample k, with an output near the reference. `u` has room for two. */
double tap_output(const tap *t, size_t k);
eilc_status tap_step(tap *t, size_t k, double *u);

/* Samples from `first` up to `end`, which must all go well. */
void tap_steps(tap *t, size_t first, size_t end);
void tap_trial(tap *t);

/* A setting that replaces the controller by one too large for a split step. */
const char *tap_large_controller(void);

#endif
