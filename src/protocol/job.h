/* All that the cloud is given: ciphertexts and dimensions. */
#ifndef EILC_PROTOCOL_JOB_H
#define EILC_PROTOCOL_JOB_H

#include "crypto/evaluator.h"
#include "protocol/message.h"

typedef struct {
    shape shape;
    gain *gains[GAIN_COUNT]; /* NULL where the shape has none */
    unpack_key *unpack;      /* integer feedback */
    uint8_t *constants;   /* integer feedback: fresh ciphertexts of z0, then of each value of R */
    uint8_t *first_state; /* the STATE message of trial 1 */
} job;

size_t job_constants_bytes(const shape *s);

/* Frees the parts, which come from malloc() and the crypto layer, and zeroes the struct. */
void job_clear(job *j);

#endif
