/* A long signal through an encrypted convolution. A product of polynomials is a convolution, so
 * with the signal in blocks and the taps in pieces,
 *
 *     input   RLWE of  Σ_t x[b·block + t]·X^t        for each block b and input channel
 *     gain    RGSW of  Σ_t h[d·piece + t]·X^t        for each piece d, output and input channel
 *     reply   o is the sum of their products over b + d = o
 *
 * and coefficient t of reply o is a term of sample o·block + t − lead of the result. Replies
 * overlap, and the key's holder adds them. */
#ifndef EILC_CRYPTO_CONVOLUTION_LAYOUT_H
#define EILC_CRYPTO_CONVOLUTION_LAYOUT_H

#include "crypto/tiling.h"

typedef struct {
    size_t samples;
    size_t channels, outputs; /* of the input and the result; each limb is an output */
    size_t block, piece;      /* equal, unless there is one piece; block + piece <= RING_N + 1 */
    size_t taps, lead;        /* tap number `lead` acts with no delay */
} convolution_layout;

/* Safe on any values; the functions below need a valid layout. */
bool convolution_valid(const convolution_layout *f);

/* The gain's tiles: a row for each tap, and column output·channels + channel. */
tiling convolution_tiling(const convolution_layout *f);

size_t convolution_blocks(const convolution_layout *f);
size_t convolution_slots(const convolution_layout *f); /* coefficients in a reply */

/* The replies that reach a sample of the trial, for each output: `count` of them from `first`. */
typedef struct {
    size_t first, count;
} convolution_span;
convolution_span convolution_replies(const convolution_layout *f);

/* How many blocks are among the first and last `reach`, and which. */
size_t convolution_end_blocks(const convolution_layout *f, size_t reach);
size_t convolution_end_block(const convolution_layout *f, size_t reach, size_t index);

#endif
