/* Random polynomials, drawn from AES-256 in counter mode (counter from zero) keyed by a seed. */
#ifndef EILC_RING_SAMPLE_H
#define EILC_RING_SAMPLE_H

#include "base/error.h"
#include "ring/modulus.h"

enum { SEED_BYTES = 32 };

typedef struct {
    struct evp_cipher_ctx_st *cipher;
} stream;

/* Only opening allocates. Closing wipes, and is safe on a zeroed stream. */
eilc_status stream_open(stream *s, eilc_error *error);
void stream_close(stream *s);

eilc_status stream_start(stream *s, const uint8_t *seed, eilc_error *error);

/* Starts from a new seed of OpenSSL's public generator, and writes it to `seed`. */
eilc_status stream_start_public(stream *s, uint8_t *seed, eilc_error *error);

/* Starts from a new seed of OpenSSL's private generator, which is not kept. */
eilc_status stream_start_secret(stream *s, eilc_error *error);

eilc_status stream_words(stream *s, uint64_t *out, size_t count, eilc_error *error);

/* Exactly uniform residues: RING_N words modulo p, after each word of m->fair_limit or more has
 * been replaced, in order, by the next fair one of the stream. For public streams only. */
eilc_status sample_uniform(stream *s, const modulus *m, uint64_t *out, eilc_error *error);

/* −1, 0 or 1 modulo p, each within 2^-64 of a third. */
eilc_status sample_ternary(stream *s, const modulus *m, uint64_t *out, eilc_error *error);

#endif
