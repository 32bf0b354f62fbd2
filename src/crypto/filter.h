/* The cloud's side of a convolution. Nothing here allocates after it is created. */
#ifndef EILC_CRYPTO_FILTER_H
#define EILC_CRYPTO_FILTER_H

#include "crypto/evaluator.h"
#include "crypto/filter_layout.h"

/* What evaluates one filter, with room for its inputs. The gain must outlive it. */
typedef struct filter_engine filter_engine;
eilc_status filter_engine_create(params_id id, const filter_layout *f, const gain *g, bool threads,
                                 filter_engine **out, eilc_error *error);
void filter_engine_free(filter_engine *e);
size_t filter_engine_bytes(const filter_layout *f);

/* Reads fresh ciphertexts, block by block and then channel by channel. */
eilc_status filter_read(filter_engine *e, const uint8_t *fresh, eilc_error *error);

/* Inner products with what was read: a tiled gain, one block wide, times the blocks in the first
 * and last `reach` of the trial, or all if those meet. Writes tiling_down() replies. */
void filter_apply_ends(filter_engine *e, const gain *g, size_t reach, uint8_t *replies);

/* Writes the replies, output by output. What was read may be spoiled. */
void filter_apply(filter_engine *e, uint8_t *replies);

/* External products so far. */
uint64_t filter_products(const filter_engine *e);

#endif
