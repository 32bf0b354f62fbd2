/* The key, and RLWE under it: b = a·s + message + e. */
#include "crypto/secret.h"

#include "crypto/secret_internal.h"
#include "os/memory.h"
#include "ring/subring.h"

#include <string.h>

void secret_free(secret_key *key)
{
    if (key != NULL) {
        stream_close(&key->uniform);
        stream_close(&key->noise);
        memory_free_locked(key, sizeof *key);
    }
}

/* Starting both streams makes OpenSSL set up its generators now, rather than in a control step. */
static eilc_status open_streams(secret_key *key, eilc_error *error)
{
    uint8_t seed[SEED_BYTES];
    TRY(stream_open(&key->uniform, error));
    TRY(stream_open(&key->noise, error));
    TRY(stream_start_public(&key->uniform, seed, error));
    return stream_start_secret(&key->noise, error);
}

static eilc_status draw_key(secret_key *key, eilc_error *error)
{
    const modulus *q = &key->ring->prime[PRIME_Q];
    uint64_t *s = key->scratch[0];
    TRY(sample_ternary(&key->noise, q, s, error));
    for (size_t i = 0; i < RING_N; i++) {
        key->stored[i / 4] |= (uint8_t)(mod_add(s[i], 1, q->p) << (2 * (i % 4)));
    }
    return EILC_OK;
}

void secret_coefficients(const secret_key *key, const modulus *m, uint64_t *out)
{
    for (size_t i = 0; i < RING_N; i++) {
        out[i] = mod_subtract((uint64_t)key->stored[i / 4] >> (2 * (i % 4)) & 3, 1, m->p);
    }
}

/* Draws a new key if `stored` is NULL. */
static eilc_status create(const ring *r, const uint8_t *stored, secret_key **out, eilc_error *error)
{
    secret_key *key = memory_allocate_locked(sizeof *key);
    if (key == NULL) {
        return OUT_OF_MEMORY(error);
    }
    key->ring = r;
    eilc_status status = open_streams(key, error);
    if (stored != NULL) {
        memcpy(key->stored, stored, SECRET_BYTES);
    } else if (status == EILC_OK) {
        status = draw_key(key, error);
    }
    if (status != EILC_OK) {
        secret_free(key);
        return status;
    }
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &r->prime[i];
        secret_coefficients(key, m, key->transform[i]);
        m->run->forward(m, key->transform[i], key->transform[i]);
    }
    *out = key;
    return EILC_OK;
}

eilc_status secret_generate(params_id id, secret_key **out, eilc_error *error)
{
    const ring *r = NULL;
    *out = NULL;
    TRY(ring_get(id, &r, error));
    return create(r, NULL, out, error);
}

eilc_status secret_read(params_id id, const uint8_t *in, secret_key **out, eilc_error *error)
{
    const ring *r = NULL;
    *out = NULL;
    TRY(ring_get(id, &r, error));
    unsigned threes = 0; /* zero for every real key, so the branch on it tells nothing */
    for (size_t i = 0; i < SECRET_BYTES; i++) {
        threes |= in[i] & in[i] >> 1 & 0x55U;
    }
    if (threes != 0) {
        return FAIL(error, EILC_INVALID, "the secret key is damaged; restore it from a copy");
    }
    return create(r, in, out, error);
}

eilc_status secret_copy(const secret_key *key, secret_key **out, eilc_error *error)
{
    return create(key->ring, key->stored, out, error);
}

void secret_write(const secret_key *key, uint8_t *out)
{
    memcpy(out, key->stored, SECRET_BYTES);
}

/* b[i·stride] += values[i]. Spoils `room`. */
static void add_values(const modulus *q, uint64_t *b, const int64_t *values, size_t count,
                       size_t stride, uint64_t *room)
{
    if (stride == 1 && count > 0) {
        q->run->subtract(q, room, (const uint64_t *)values, POLY_ZERO, count);
        q->run->add(q, b, b, room, count);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        b[i * stride] = mod_add(b[i * stride], mod_signed((uint64_t)values[i], q->p), q->p);
    }
}

eilc_status secret_encrypt(secret_key *key, const int64_t *values, size_t count, size_t stride,
                           uint8_t *out, eilc_error *error)
{
    const modulus *q = &key->ring->prime[PRIME_Q];
    uint64_t *b = key->scratch[0];
    uint64_t *words = key->scratch[1];
    TRY(stream_start_public(&key->uniform, out, error));
    TRY(sample_uniform(&key->uniform, q, b, error));
    q->run->multiply(q, b, b, key->transform[PRIME_Q]);
    q->run->inverse(q, b, b);

    /* A new seed each time, so that a forked process never repeats its parent's noise. */
    TRY(stream_start_secret(&key->noise, error));
    TRY(stream_words(&key->noise, words, RING_N, error));
    q->run->add_noise(q, b, b, words);
    add_values(q, b, values, count, stride, words);
    q->run->pack(q, out + SEED_BYTES, b);
    return EILC_OK;
}

/* values[i] = b[i] − (a·s)[i·stride]. Spoils a. */
static void decrypt(const secret_key *key, const uint64_t *b, uint64_t *a_transform, size_t count,
                    size_t stride, int64_t *values)
{
    const modulus *q = &key->ring->prime[PRIME_Q];
    uint64_t *mask = a_transform;
    q->run->multiply(q, mask, a_transform, key->transform[PRIME_Q]);
    subring_slots(q, mask, count, stride);
    q->run->subtract(q, mask, b, mask, count);
    q->run->centre(q, mask, (count + GROUP - 1) / GROUP * GROUP);
    for (size_t i = 0; i < count; i++) {
        values[i] = secret_coarsen(mask[i]);
    }
}

eilc_status secret_decrypt_fresh(secret_key *key, const uint8_t *in, size_t count, size_t stride,
                                 int64_t *values, eilc_error *error)
{
    TRY(wire_read_fresh(key->ring, &key->uniform, in, key->scratch[1], key->scratch[0], error));
    for (size_t i = 1; i < count && stride > 1; i++) {
        key->scratch[1][i] = key->scratch[1][i * stride];
    }
    decrypt(key, key->scratch[1], key->scratch[0], count, stride, values);
    return EILC_OK;
}

eilc_status secret_decrypt_reply(secret_key *key, const uint8_t *in, size_t slots, size_t stride,
                                 int64_t *values, eilc_error *error)
{
    TRY(wire_read_reply(key->ring, in, slots, key->scratch[1], key->scratch[0], error));
    decrypt(key, key->scratch[1], key->scratch[0], slots, stride, values);
    return EILC_OK;
}
