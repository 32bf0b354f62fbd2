/* Ciphertexts as they travel. */
#ifndef EILC_CRYPTO_WIRE_H
#define EILC_CRYPTO_WIRE_H

#include "ring/ring.h"
#include "ring/sample.h"

/* A fresh ciphertext is a seed, which gives the transform of a, then b's coefficients, packed. */
eilc_status wire_read_fresh(const ring *r, stream *expander, const uint8_t *in, uint64_t *b,
                            uint64_t *a_transform, eilc_error *error);

/* A reply is the transform of a, packed, then each slot of b in wire_slot_bytes(). */
size_t wire_slot_bytes(unsigned bits);
void wire_write_reply(const ring *r, const uint64_t *b_slots, size_t slots,
                      const uint64_t *a_transform, uint8_t *out);
eilc_status wire_read_reply(const ring *r, const uint8_t *in, size_t slots, uint64_t *b_slots,
                            uint64_t *a_transform, eilc_error *error);

#endif
