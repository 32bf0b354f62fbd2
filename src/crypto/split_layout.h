/* The sizes of a split product, which crypto/split.h describes. Needs no ring and no key. */
#ifndef EILC_CRYPTO_SPLIT_LAYOUT_H
#define EILC_CRYPTO_SPLIT_LAYOUT_H

#include "crypto/tiling.h"

enum { SPLIT_SEED_BYTES = 32 };

/* Its tiles are one row high, and as wide as the gain. */
tiling split_tiling(size_t rows, size_t cols);

size_t split_samples(const tiling *t);

/* Of one input or one result, at a sample. */
size_t split_word_bytes(params_id id);

#endif
