/* The table of a split product, which both halves have. */
#ifndef EILC_CRYPTO_SPLIT_INTERNAL_H
#define EILC_CRYPTO_SPLIT_INTERNAL_H

#include "crypto/internal.h"
#include "crypto/split_layout.h"

#include <string.h>

/* high·2^−64 + low·2^−128, modulo 1. */
typedef struct {
    uint64_t high;
    int64_t low;
} fraction;

typedef struct split_table {
    const ring *ring;
    size_t rows, cols, word_bytes;
    fraction entries[];
} split_table;

eilc_status split_table_allocate(const ring *r, const tiling *t, split_table **out,
                                 eilc_error *error);

/* Sets a row from a polynomial's two transforms, which are spoiled. They may be secret. */
void split_table_set(split_table *table, size_t index, uint64_t *mod_q, uint64_t *mod_p);

/* A row times centred coefficients, in units of 2^−64 modulo 1. Each term is under a unit short. */
static inline uint64_t split_table_apply(const split_table *table, size_t index, const int64_t *b)
{
    __extension__ typedef __int128 int128;
    const fraction *entry = table->entries + index * table->cols;
    uint64_t sum = 0;
    for (size_t t = 0; t < table->cols; t++) {
        sum += entry[t].high * (uint64_t)b[t] + (uint64_t)((int128)entry[t].low * b[t] >> 64);
    }
    return sum;
}

/* A word is the upper 7 or 8 bytes of a number. An input is shifted up to become one. */

static inline unsigned split_dropped_bits(const split_table *table)
{
    return table->word_bytes == 8 ? 0 : 8;
}

static inline void split_store(const split_table *table, uint8_t *out, size_t index, uint64_t word)
{
    if (table->word_bytes == 8) {
        memcpy(out + 8 * index, &word, 8);
    } else {
        word >>= 8;
        memcpy(out + 7 * index, &word, 7);
    }
}

static inline uint64_t split_load(const split_table *table, const uint8_t *in, size_t index)
{
    if (table->word_bytes == 8) {
        uint64_t word;
        memcpy(&word, in + 8 * index, 8);
        return word;
    }
    uint32_t lower;
    uint32_t upper;
    memcpy(&lower, in + 7 * index, 4);
    memcpy(&upper, in + 7 * index + 3, 4);
    return (uint64_t)lower << 8 | (uint64_t)upper << 32;
}

#endif
