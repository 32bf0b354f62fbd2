/* A product in two parts: the half of the key's holder. crypto/split.h gives the idea.
 *
 * A pad is a·s + e, cut into one slot for each sample. A slot holds the pad's `cols` coefficients,
 * and then the `rows` values that were decrypted ahead. The cloud can subtract two inputs that were
 * masked with one slot, so the caller must give each slot to split_mask() once only. */
#ifndef EILC_CRYPTO_SPLIT_SECRET_H
#define EILC_CRYPTO_SPLIT_SECRET_H

#include "crypto/secret.h"
#include "crypto/split.h"

/* The table that takes a·s out of the cloud's. `seeds` are split_write_seeds()'s. */
eilc_status split_table_of_key(secret_key *key, const tiling *t, const uint8_t *seeds,
                               split_table **out, eilc_error *error);

/* What makes pads. It has its own copy of the key, and so may work on another thread. */
typedef struct split_maker split_maker;
eilc_status split_maker_create(const secret_key *key, const tiling *t, split_maker **out,
                               eilc_error *error);
void split_maker_free(split_maker *maker);

/* Starts split_samples() slots from a new pad, and gives its seed for split_ahead(). */
eilc_status split_draw(split_maker *maker, int64_t *slots, uint8_t *seed, eilc_error *error);

/* Completes them with one row's reply. EILC_INVALID if a coefficient is not below q. */
eilc_status split_take(split_maker *maker, size_t index, const uint8_t *reply, int64_t *slots,
                       eilc_error *error);

/* Writes a word for each input, of size below q/2. The slot then holds those in place of its pad.
 */
void split_mask(const split_table *table, int64_t *slot, const int64_t *inputs, uint8_t *out);

/* The gain's rows from split_answer()'s words, rounded to DECRYPT_GRAIN. Wipes the slot. */
void split_unmask(const split_table *table, int64_t *slot, const uint8_t *in, int64_t *rows);

#endif
