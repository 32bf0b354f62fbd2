/* Work on ciphertexts, without a key. Nothing here allocates after it is created. */
#ifndef EILC_CRYPTO_EVALUATOR_H
#define EILC_CRYPTO_EVALUATOR_H

#include "base/error.h"
#include "crypto/ciphertext.h"
#include "crypto/tiling.h"

/* Fails with EILC_INVALID if EILC_BACKEND names a back end that this CPU lacks. */
eilc_status evaluator_create(params_id id, evaluator **out, eilc_error *error);
void evaluator_free(evaluator *ev);
uint64_t evaluator_products(const evaluator *ev); /* external products so far */

/* Expands fresh_bytes() of input. EILC_INVALID if a coefficient is not below q. */
eilc_status rlwe_read_fresh(evaluator *ev, const uint8_t *in, rlwe *out, eilc_error *error);

/* A reply holds a, and b at 0, stride, ... (slots − 1)·stride. */
void rlwe_write_reply(evaluator *ev, const rlwe *in, size_t slots, size_t stride, uint8_t *out);

/* sum += more, both replies. EILC_INVALID if a coefficient is not below q. */
eilc_status reply_add(evaluator *ev, uint8_t *sum, const uint8_t *more, size_t slots,
                      eilc_error *error);

/* sum ±= X^shift · in, with shift < RING_N. */
void rlwe_add_shifted(evaluator *ev, rlwe *sum, const rlwe *in, size_t shift);
void rlwe_subtract_shifted(evaluator *ev, rlwe *sum, const rlwe *in, size_t shift);

/* The whole matrix times tiling_across() inputs, as tiling_down() replies end to end. Uses a second
 * core when the gain is large enough and the workspace allows it. */
typedef struct gain_workspace gain_workspace;
eilc_status gain_workspace_create(params_id id, const tiling *t, bool threads, gain_workspace **out,
                                  eilc_error *error);
void gain_workspace_free(gain_workspace *w);
void gain_apply(evaluator *ev, gain_workspace *w, const gain *g, const rlwe *inputs,
                uint8_t *replies);

/* What is needed next, and so is fetched into the cache while an operand is prepared. */
typedef struct {
    const gain *g;
    size_t tile;
    const rlwe *input;
} lookahead;

/* An operand's plaintext is right only at multiples of `stride`, which is quicker: give the gain's
 * stride if the tiles are one column wide and only slots of the product are used, and else 1.
 * The second is rlwe_read_fresh() and the first in one; `ahead` and `expanded` may be NULL. */
void operand_prepare(evaluator *ev, const rlwe *in, size_t stride, const lookahead *ahead,
                     operand *out);
eilc_status operand_read_fresh(evaluator *ev, const uint8_t *in, size_t stride, rlwe *expanded,
                               operand *out, eilc_error *error);

/* gain_apply() in pieces, for gains that share operands or a sum. Tiles are numbered along each row
 * of tiles in turn. Finishing clears the sum, and gives a result that is right only at multiples of
 * `stride`. */
void product_clear(product *sum);
void product_add(evaluator *ev, product *sum, const gain *g, size_t tile, const operand *in);
void product_finish_slots(evaluator *ev, product *sum, size_t stride, rlwe *out);
void product_finish_reply(evaluator *ev, product *sum, size_t slots, size_t stride, uint8_t *out);

/* Splits a ciphertext with values at multiples of RING_N / slots (the key's; a power of two) into
 * operands that hold the first `count` of them, in order, as constant coefficients. Their other
 * slots hold noise and the rest is garbage, so a gain that multiplies them must be one column
 * wide, with a stride that is a multiple of RING_N / slots. */
void rlwe_unpack(evaluator *ev, const unpack_key *key, const rlwe *in, size_t count, operand *out);

/* Job-file forms, the same under every back end. Reading checks each coefficient. */
void gain_write(const gain *g, uint8_t *out);
eilc_status gain_read(params_id id, const tiling *t, const uint8_t *in, gain **out,
                      eilc_error *error);
void gain_free(gain *g);

size_t unpack_key_file_bytes(params_id id, size_t slots);
void unpack_key_write(const unpack_key *key, uint8_t *out);
eilc_status unpack_key_read(params_id id, size_t slots, const uint8_t *in, unpack_key **out,
                            eilc_error *error);
void unpack_key_free(unpack_key *key);

#endif
