/* The sums of a long convolution, by a second transform.
 *
 * In each entry of the ring's transform, the sum over b + d = o is a convolution of residues along
 * the blocks. So a transform across the blocks turns blocks·pieces products into about twice as
 * many as there are blocks, and gives the same bits. It runs on a strip of entries at a time, with
 * a row for each block, and so on as many residues as one polynomial has. */
#ifndef EILC_CRYPTO_CONVOLUTION_SPECTRUM_H
#define EILC_CRYPTO_CONVOLUTION_SPECTRUM_H

#include "crypto/convolution_layout.h"
#include "crypto/internal.h"

/* The taps, transformed across their pieces, and room for two threads and for the sums. */
typedef struct convolution_spectrum convolution_spectrum;

/* 0 if summing the products directly is about as quick. */
size_t convolution_spectrum_bytes(const convolution_layout *f);

/* Sets *out to NULL in that case. Release it with free(). */
eilc_status convolution_spectrum_create(const convolution_layout *f, const gain *taps,
                                        convolution_spectrum **out, eilc_error *error);

/* Does share `thread` of `threads`, which is 1 or 2, and counts its products in ev. */
void convolution_spectrum_multiply(convolution_spectrum *s, evaluator *ev, const operand *inputs,
                                   size_t thread, size_t threads);

/* After all shares, the sum for a reply, to be finished. Replies go output by output. */
product *convolution_spectrum_sum(convolution_spectrum *s, size_t reply);

#endif
