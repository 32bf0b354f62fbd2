/* The inside of a secret key, for the files that work with one. */
#ifndef EILC_CRYPTO_SECRET_INTERNAL_H
#define EILC_CRYPTO_SECRET_INTERNAL_H

#include "crypto/internal.h"

typedef struct secret_key {
    _Alignas(64) poly transform[PRIME_COUNT]; /* of s */
    poly scratch[3];
    uint8_t stored[SECRET_BYTES]; /* s[i] + 1 in two bits each, lowest first */
    const ring *ring;
    stream uniform; /* makes a, and nothing else */
    stream noise;
} secret_key;

/* The same key with streams and scratch space of its own, for another thread. */
eilc_status secret_copy(const secret_key *key, secret_key **out, eilc_error *error);

/* The coefficients of s modulo a prime. */
void secret_coefficients(const secret_key *key, const modulus *m, uint64_t *out);

/* To the nearest multiple of the grain. Ties go to the even multiple: always rounding them up would
 * add a bias of 1/2, which an integrator would sum. */
static inline int64_t secret_coarsen(uint64_t bits)
{
    const uint64_t odd = bits / DECRYPT_GRAIN % 2;
    return (int64_t)((bits + DECRYPT_GRAIN / 2 - 1 + odd) & ~(uint64_t)(DECRYPT_GRAIN - 1));
}

#endif
