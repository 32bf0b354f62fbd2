#ifndef EILC_CLOUD_INTERNAL_H
#define EILC_CLOUD_INTERNAL_H

#include "base/arena.h"
#include "cloud/precompute.h"
#include "crypto/convolution.h"
#include "crypto/split.h"
#include "protocol/job.h"

typedef struct {
    gain_workspace *workspace;       /* for a matrix */
    rlwe *errors;                    /* its inputs */
    rlwe *reference;                 /* integer feedback: R, folded like them */
    convolution_engine *convolution; /* for a convolution */
    uint64_t products;               /* in the last update */
} learning_work;

typedef struct cloud cloud;

struct cloud {
    arena *memory;
    const job *job;
    const shape *shape;
    evaluator *evaluator;
    size_t fresh; /* bytes of a fresh ciphertext */

    uint64_t trial;     /* the next one to be learned from */
    size_t next_sample; /* 0 unless a trial is under way */
    uint8_t *state, *next_state, *output, *record;

    /* Learning. */
    learning_work learning;
    double learning_seconds;

    /* Feedback. */
    split_table *table; /* a split step's, as is `side` */
    channel *precompute;
    operand *operands;
    product *output_sum, *state_sum;
    rlwe *scratch;
};

/* Each takes and gives the bodies of messages. Those that take an arena raise on failure. */

void refresh_allocate(arena *a, cloud *c);
eilc_status refresh_evaluate(cloud *c, const uint8_t *request, uint8_t *reply, eilc_error *error);

void integer_allocate(arena *a, cloud *c);
eilc_status integer_evaluate(cloud *c, size_t sample, const uint8_t *request, uint8_t *reply,
                             eilc_error *error);

#endif
