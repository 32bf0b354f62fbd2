/* The cloud's side of a convolution. Nothing here allocates after it is created. */
#ifndef EILC_CRYPTO_CONVOLUTION_H
#define EILC_CRYPTO_CONVOLUTION_H

#include "crypto/convolution_layout.h"
#include "crypto/evaluator.h"

/* What evaluates one convolution, with room for its inputs. The gain must outlive it. */
typedef struct convolution_engine convolution_engine;
eilc_status convolution_engine_create(params_id id, const convolution_layout *f, const gain *g,
                                      bool threads, convolution_engine **out, eilc_error *error);
void convolution_engine_free(convolution_engine *e);
size_t convolution_engine_bytes(const convolution_layout *f);

/* Reads fresh ciphertexts, block by block and then channel by channel. */
eilc_status convolution_read(convolution_engine *e, const uint8_t *fresh, eilc_error *error);

/* Inner products with what was read: a tiled gain, one block wide, times the blocks in the first
 * and last `reach` of the trial, or all if those meet. Writes tiling_down() replies. */
void convolution_apply_ends(convolution_engine *e, const gain *g, size_t reach, uint8_t *replies);

/* Writes the replies, output by output. What was read may be spoiled. */
void convolution_apply(convolution_engine *e, uint8_t *replies);

/* External products so far. */
uint64_t convolution_products(const convolution_engine *e);

#endif
