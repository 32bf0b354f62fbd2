/* The rows of gains and unpack keys, in memory and in job files. */
#ifndef EILC_CRYPTO_ROWS_H
#define EILC_CRYPTO_ROWS_H

#include "ring/ring.h"
#include "ring/sample.h"

/* An RLWE ciphertext modulo qP, as transforms, that may lie scattered in a larger structure. */
typedef struct {
    poly_pair *part[PRIME_COUNT];
    uint8_t *seed; /* gives a modulo q, then a modulo P */
} row;

/* RGSW(M): the rows encrypt P·M and −P·M·s, so that b·by_b + a·by_a encrypts P·M·(b − a·s). */
typedef struct {
    _Alignas(64) poly_square part[PRIME_COUNT];
    uint8_t seeds[2][SEED_BYTES];
} rgsw;

/* In a job file a row is its seed, then b modulo q and modulo P, packed. */
size_t row_bytes(params_id id);
void row_write(const ring *r, row in, uint8_t *out);
eilc_status row_read(const ring *r, stream *expander, const uint8_t *in, row out,
                     eilc_error *error);
eilc_status row_expand(const ring *r, stream *started, row out, eilc_error *error);

#endif
