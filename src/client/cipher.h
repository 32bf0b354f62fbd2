/* Vectors into ciphertexts, and back with checks. Nothing here allocates.
 * Whatever fails a check gives EILC_BAD_REPLY, with the cause alone as its message. */
#ifndef EILC_CLIENT_CIPHER_H
#define EILC_CLIENT_CIPHER_H

#include "crypto/box.h"
#include "protocol/message.h"

typedef struct {
    secret_key *key;
    box_key *box;
    const shape *shape;
    int64_t scratch[RING_N];
} cipher;

/* The bound on the noise of a fresh ciphertext. */
enum { FRESH_NOISE = NOISE_CUT + DECRYPT_GRAIN / 2 };

/* `count` values as fresh ciphertexts of `width` each: a gain's inputs. */
eilc_status cipher_encrypt_values(cipher *c, const int64_t *values, size_t count, size_t width,
                                  uint8_t *out, eilc_error *error);
eilc_status cipher_decrypt_values(cipher *c, const uint8_t *in, size_t count, size_t width,
                                  int64_t *values, eilc_error *error);

/* A gain's rows, from its replies. The rows of zeros must hold no more than `spare_limit`. */
eilc_status cipher_decrypt_rows(cipher *c, gain_role role, const uint8_t *in, double spare_limit,
                                int64_t *rows, eilc_error *error);

/* One reply's first `slots` coefficients, into c->scratch. */
eilc_status cipher_decrypt_reply(cipher *c, const uint8_t *in, size_t slots, size_t stride,
                                 eilc_error *error);

/* A fresh ciphertext's first `count` coefficients, likewise. */
eilc_status cipher_decrypt_fresh(cipher *c, const uint8_t *in, size_t count, eilc_error *error);

/* The failure of a check on what was decrypted. */
eilc_status cipher_not_ours(eilc_error *error);

#endif
