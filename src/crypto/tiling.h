/* How an integer matrix is cut into RGSW tiles, and what that costs. Needs no ring and no key.
 *
 *     gain    RGSW of  Σ_i Σ_t K[i,t] · X^(i·stride − t)
 *     input   RLWE of  Σ_t x[t] · X^t
 *     output  coefficient i·stride of their product is Σ_t K[i,t] · x[t] */
#ifndef EILC_CRYPTO_TILING_H
#define EILC_CRYPTO_TILING_H

#include "ring/params.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t rows, cols;    /* of the whole matrix */
    size_t height, width; /* of one tile; the last in each direction is padded with zeros */
    size_t stride;        /* width <= stride */
    size_t spare;         /* slots read after the last row; (height + spare) * stride <= RING_N */
} tiling;

/* Whether the rules above hold, with rows, cols, height and width from 1 to 2^24. */
bool tiling_valid(const tiling *t);
size_t tiling_down(const tiling *t);   /* ⌈rows / height⌉: output ciphertexts */
size_t tiling_across(const tiling *t); /* ⌈cols / width⌉: input ciphertexts */
size_t tiling_count(const tiling *t);  /* tiles, and so external products */
size_t tiling_slots(const tiling *t);  /* height + spare: coefficients that one reply carries */

/* Bytes of a fresh ciphertext (a seed and b), and of a reply (a, and `slots` coefficients of b). */
size_t fresh_bytes(params_id id);
size_t reply_bytes(params_id id, size_t slots);

/* Bytes of a gain in memory, and in a job file. */
size_t gain_memory_bytes(const tiling *t);
size_t gain_file_bytes(params_id id, const tiling *t);

/* The variance, in each coefficient, that summing `products` external products adds to their exact
 * result, the division by P included; and that of each ciphertext that unpacking `slots` gives.
 * Both hold for every key, and for all but 2^-64 of the noise that a tile or unpack key may draw.
 *
 * Unpacking leaves noise in every slot of its results: the most, which is the figure given, in the
 * constant one. These noises are correlated, but a weighted sum over all slots of all results has a
 * variance of at most 2 · unpack_variance() · Σ weight². */
double product_variance(params_id id, size_t products);
double unpack_variance(params_id id, size_t slots);

#endif
