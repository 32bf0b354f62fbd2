#include "crypto/split_secret.h"

#include "crypto/secret_internal.h"
#include "crypto/split_internal.h"

#include <openssl/crypto.h>
#include <stdlib.h>

struct split_maker {
    secret_key *key;
    tiling tiles;
    int64_t values[RING_N];
    uint8_t fresh[];
};

static eilc_status fill_table(secret_key *key, const uint8_t *seeds, split_table *table,
                              eilc_error *error)
{
    for (size_t index = 0; index < table->rows; index++) {
        TRY(stream_start(&key->uniform, seeds + index * SEED_BYTES, error));
        for (size_t i = 0; i < PRIME_COUNT; i++) {
            const modulus *m = &key->ring->prime[i];
            TRY(sample_uniform(&key->uniform, m, key->scratch[i], error));
            m->run->multiply(m, key->scratch[i], key->scratch[i], key->transform[i]);
        }
        split_table_set(table, index, key->scratch[PRIME_Q], key->scratch[PRIME_P]);
    }
    return EILC_OK;
}

eilc_status split_table_of_key(secret_key *key, const tiling *t, const uint8_t *seeds,
                               split_table **out, eilc_error *error)
{
    TRY(split_table_allocate(key->ring, t, out, error));
    const eilc_status status = fill_table(key, seeds, *out, error);
    OPENSSL_cleanse(key->scratch, sizeof key->scratch);
    if (status != EILC_OK) {
        split_table_free(*out);
        *out = NULL;
    }
    return status;
}

eilc_status split_maker_create(const secret_key *key, const tiling *t, split_maker **out,
                               eilc_error *error)
{
    *out = NULL;
    split_maker *maker = calloc(1, sizeof *maker + fresh_bytes(key->ring->id));
    if (maker == NULL) {
        return OUT_OF_MEMORY(error);
    }
    maker->tiles = *t;
    const eilc_status status = secret_copy(key, &maker->key, error);
    if (status != EILC_OK) {
        free(maker);
        return status;
    }
    *out = maker;
    return EILC_OK;
}

void split_maker_free(split_maker *maker)
{
    if (maker != NULL) {
        secret_free(maker->key);
        OPENSSL_cleanse(maker->values, sizeof maker->values);
        free(maker);
    }
}

/* A pad is the b of an encryption of zero. */
eilc_status split_draw(split_maker *maker, int64_t *slots, uint8_t *seed, eilc_error *error)
{
    const tiling *t = &maker->tiles;
    const modulus *q = &maker->key->ring->prime[PRIME_Q];
    uint64_t *pad = maker->key->scratch[0];
    TRY(secret_encrypt(maker->key, NULL, 0, 1, maker->fresh, error));
    memcpy(seed, maker->fresh, SEED_BYTES);
    q->run->unpack(q, pad, maker->fresh + SEED_BYTES);
    for (size_t k = 0; k < split_samples(t); k++) {
        memcpy(slots + k * (t->cols + t->rows), pad + k * t->stride, t->cols * sizeof *pad);
    }
    OPENSSL_cleanse(maker->fresh, fresh_bytes(maker->key->ring->id));
    OPENSSL_cleanse(maker->key->scratch, sizeof maker->key->scratch);
    return EILC_OK;
}

eilc_status split_take(split_maker *maker, size_t index, const uint8_t *reply, int64_t *slots,
                       eilc_error *error)
{
    const tiling *t = &maker->tiles;
    const size_t samples = split_samples(t);
    TRY(secret_decrypt_reply(maker->key, reply, samples, t->stride, maker->values, error));
    for (size_t k = 0; k < samples; k++) {
        slots[k * (t->cols + t->rows) + t->cols + index] = maker->values[k];
    }
    return EILC_OK;
}

void split_mask(const split_table *table, int64_t *slot, const int64_t *inputs, uint8_t *out)
{
    const uint64_t q = table->ring->prime[PRIME_Q].p;
    for (size_t t = 0; t < table->cols; t++) {
        slot[t] = mod_centre(mod_add((uint64_t)slot[t], mod_signed((uint64_t)inputs[t], q), q), q);
        split_store(table, out, t, (uint64_t)slot[t] << split_dropped_bits(table));
    }
}

void split_unmask(const split_table *table, int64_t *slot, const uint8_t *in, int64_t *rows)
{
    const uint64_t q = table->ring->prime[PRIME_Q].p;
    for (size_t i = 0; i < table->rows; i++) {
        const uint64_t share = split_load(table, in, i) - split_table_apply(table, i, slot);
        const uint64_t late = (uint64_t)(((uint128)share * q + (UINT64_C(1) << 63)) >> 64);
        const uint64_t early = mod_signed((uint64_t)slot[table->cols + i], q);
        rows[i] = secret_coarsen((uint64_t)mod_centre(mod_add(late, early, q), q));
    }
    memset(slot, 0, (table->cols + table->rows) * sizeof *slot);
}
