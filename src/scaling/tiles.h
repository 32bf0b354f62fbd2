/* The choice of a tile's height and width. */
#ifndef EILC_SCALING_TILES_H
#define EILC_SCALING_TILES_H

#include "crypto/tiling.h"

/* The tiles that make encrypting, multiplying and decrypting cheapest together. */
tiling tiles_cheapest(size_t rows, size_t cols);

/* All rows in one tile, if they fit, and as many columns as leaves room for. */
tiling tiles_tall(size_t rows, size_t cols);

/* One column wide, and `height` rows high if that fits: the paper's two implementations. */
tiling tiles_narrow(size_t rows, size_t cols, size_t height);

#endif
