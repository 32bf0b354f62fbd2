/* A product in two parts, for a small gain that meets one input after another: the cloud's half.
 *
 * Each row of the gain is a tile of its own, and one ciphertext (b, a) carries the inputs of
 * split_samples() samples, a stride apart. An external product is linear in (b, a), so
 *
 *     ahead          the cloud multiplies (0, a), which depends on no signal;
 *     at a sample    it multiplies that sample's few coefficients of b by a table, which holds the
 *                    coefficients of each tile's first row that they meet in their slot.
 *
 * The second part is a number modulo qP that is to be divided by P. It is kept as a fraction of qP,
 * so the arithmetic wraps by itself and nothing is reduced. */
#ifndef EILC_CRYPTO_SPLIT_H
#define EILC_CRYPTO_SPLIT_H

#include "crypto/evaluator.h"
#include "crypto/split_layout.h"

typedef struct split_table split_table;
eilc_status split_table_of_gain(const gain *g, split_table **out, eilc_error *error);
void split_table_free(split_table *table);

/* From a word for each column to a word for each row. Any bytes are a valid input. */
void split_answer(const split_table *table, const uint8_t *in, uint8_t *out);

/* Scratch space, which remembers the last a so that its rows may be asked for a few at a time. */
typedef struct {
    _Alignas(64) poly a[PRIME_COUNT];
    uint8_t seed[SPLIT_SEED_BYTES];
    bool known;
} split_operand;

/* (0, a) times one row, as a reply of split_samples() slots. */
eilc_status split_ahead(evaluator *ev, split_operand *scratch, const gain *g, size_t index,
                        const uint8_t *seed, uint8_t *reply, eilc_error *error);

/* SPLIT_SEED_BYTES for each row: the public seeds from which the key's holder makes its table. */
void split_write_seeds(const gain *g, uint8_t *out);

#endif
