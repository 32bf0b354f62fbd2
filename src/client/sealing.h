/* Vectors into ciphertexts, and back with checks. Nothing here allocates.
 * Whatever fails a check gives EILC_BAD_REPLY, with the cause alone as its message. */
#ifndef EILC_CLIENT_SEALING_H
#define EILC_CLIENT_SEALING_H

#include "crypto/box.h"
#include "protocol/message.h"

typedef struct {
    secret_key *key;
    box_key *box;
    const shape *shape;
    int64_t scratch[RING_N];
} sealer;

/* `count` values as fresh ciphertexts of `width` each: a gain's inputs. */
eilc_status seal_values(sealer *s, const int64_t *values, size_t count, size_t width, uint8_t *out,
                        eilc_error *error);
eilc_status unseal_values(sealer *s, const uint8_t *in, size_t count, size_t width, int64_t *values,
                          eilc_error *error);

/* A gain's rows, from its replies. The rows of zeros must hold no more than `spare_limit`. */
eilc_status unseal_rows(sealer *s, gain_role role, const uint8_t *in, double spare_limit,
                        int64_t *rows, eilc_error *error);

/* One reply's first `slots` coefficients, into s->scratch. */
eilc_status unseal_reply(sealer *s, const uint8_t *in, size_t slots, size_t stride,
                         eilc_error *error);

/* Version 1: the high part of Θ, bit for bit, bound to the number of the trial that it ran in. */
eilc_status seal_high(sealer *s, const double *theta, uint64_t trial, uint8_t *out,
                      eilc_error *error);
eilc_status unseal_high(sealer *s, const uint8_t *in, uint64_t trial, double *theta,
                        eilc_error *error);

#endif
