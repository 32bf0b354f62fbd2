/* The stored trial, and the update. Each function takes and gives the bodies of messages. */
#ifndef EILC_CLOUD_LEARNING_H
#define EILC_CLOUD_LEARNING_H

#include "base/arena.h"
#include "cloud/cloud.h"
#include "crypto/filter.h"

typedef struct {
    gain_workspace *workspace; /* for a matrix */
    rlwe *errors;              /* its inputs */
    rlwe *reference;           /* integer feedback: R, folded like them */
    filter_engine *filter;     /* for a convolution */
    uint64_t products;         /* in the last update */
} learning_work;

/* Raises on failure. */
void learning_allocate(arena *a, cloud *c);

/* After the cloud's memory is allocated. Closing is safe after a failure. */
eilc_status learning_open(cloud *c, bool threads, eilc_error *error);
void learning_close(cloud *c);

/* Stores output number `index` of the trial, and subtracts it from the reference. */
void learning_take_output(cloud *c, size_t index, const uint8_t *fresh, const rlwe *expanded);

eilc_status learning_update(cloud *c, const uint8_t *request, eilc_error *error);

/* Puts another sealed state in the place of the next trial's. */
void learning_restate(cloud *c, const uint8_t *request);

#endif
