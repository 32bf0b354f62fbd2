/* The objects that this folder works on. */
#ifndef EILC_CRYPTO_CIPHERTEXT_H
#define EILC_CRYPTO_CIPHERTEXT_H

#include "ring/backend.h"

#include <stdbool.h>

/* A ring, its back end and scratch space, for one thread at a time. */
typedef struct evaluator evaluator;

/* An RLWE ciphertext, expanded: coefficients in [0, q). All zero bytes encrypt zero. */
typedef struct {
    _Alignas(64) uint64_t b[RING_N];
    uint64_t a[RING_N];
} rlwe;

/* An RLWE ciphertext made ready to be multiplied, and a sum of products modulo qP. Both hold
 * transforms, and only this folder looks inside. */
typedef struct {
    _Alignas(64) poly_pair part[PRIME_COUNT];
} operand;
typedef struct {
    _Alignas(64) poly_pair part[PRIME_COUNT];
    bool started; /* if not, the sum is zero whatever `part` holds */
} product;

typedef struct gain gain;             /* an encrypted matrix: RGSW tiles; immutable */
typedef struct unpack_key unpack_key; /* the key-switching keys that unpack a state; immutable */

/* Of a stored key. */
enum { SECRET_BYTES = RING_N / 4 };

/* Decrypted values are rounded to a multiple of this before anyone sees them. */
enum { DECRYPT_GRAIN = 16 };

#endif
