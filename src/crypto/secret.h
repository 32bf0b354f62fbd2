/* Everything that needs the secret key. No cloud code includes this file. */
#ifndef EILC_CRYPTO_SECRET_H
#define EILC_CRYPTO_SECRET_H

#include "crypto/evaluator.h"

/* The key, with its random streams and scratch space; for one thread at a time. */
typedef struct secret_key secret_key;

eilc_status secret_generate(params_id id, secret_key **out, eilc_error *error);
eilc_status secret_read(params_id id, const uint8_t *in, secret_key **out, eilc_error *error);
void secret_write(const secret_key *key, uint8_t *out);
void secret_free(secret_key *key);

/* Writes fresh_bytes() that encrypt Σ values[i]·X^(i·stride), each |value| < q/2. Fails only if
 * the random generator does. */
eilc_status secret_encrypt(secret_key *key, const int64_t *values, size_t count, size_t stride,
                           uint8_t *out, eilc_error *error);

/* The coefficients 0, stride, ... of a fresh ciphertext or a reply, centred and rounded to
 * DECRYPT_GRAIN. EILC_INVALID if a coefficient of the input is not below q. */
eilc_status secret_decrypt_fresh(secret_key *key, const uint8_t *in, size_t count, size_t stride,
                                 int64_t *values, eilc_error *error);
eilc_status secret_decrypt_reply(secret_key *key, const uint8_t *in, size_t slots, size_t stride,
                                 int64_t *values, eilc_error *error);

/* Encrypts a row-major matrix of t->rows by t->cols, each |entry| < q/2. Uses a second core when
 * the gain is large enough. */
eilc_status secret_encrypt_gain(secret_key *key, const tiling *t, const int64_t *matrix, gain **out,
                                eilc_error *error);

/* `slots` is a power of two from 1 to 256. */
eilc_status secret_make_unpack_key(secret_key *key, size_t slots, unpack_key **out,
                                   eilc_error *error);

#endif
