/* What the files of this folder share. Holds no secret. */
#ifndef EILC_CRYPTO_INTERNAL_H
#define EILC_CRYPTO_INTERNAL_H

#include "crypto/ciphertext.h"
#include "crypto/rows.h"
#include "crypto/tiling.h"
#include "crypto/wire.h"

struct evaluator {
    product scratch;
    const ring *ring;
    stream expander;
    uint64_t products;
};

struct gain {
    const ring *ring;
    tiling tiling;
    size_t count;
    rgsw tiles[];
};

/* Level l serves ψ: X → X^(slots / 2^l + 1). It encrypts −P·s under the key ψ⁻¹(s), so switching
 * with it and then applying ψ gives a ciphertext under s. */
typedef struct {
    _Alignas(64) poly_pair part[PRIME_COUNT];
    uint8_t seed[SEED_BYTES];
} switching_key;

enum { UNPACK_MAX_SLOTS = 256 };

struct unpack_key {
    const ring *ring;
    size_t slots, levels;
    switching_key level[];
};

/* Both leave the rows unset. */
eilc_status gain_allocate(const ring *r, const tiling *t, gain **out, eilc_error *error);
eilc_status unpack_key_allocate(const ring *r, size_t slots, unpack_key **out, eilc_error *error);

/* Rows 2k and 2k + 1 of a gain are those of tile k. */
row gain_row(const gain *g, size_t index);
row unpack_key_row(const unpack_key *key, size_t level);

/* Rounded division by P of a polynomial given as its two transforms, which are spoiled. The first
 * gives all coefficients; the second leaves those at 0, stride, ... at the start of `mod_q`. */
void divide_whole(const ring *r, uint64_t *out, uint64_t *mod_q, uint64_t *mod_p);
void divide_slots(const ring *r, uint64_t *mod_q, uint64_t *mod_p, size_t slots, size_t stride);

/* Sets out's b from its coefficients in the subring, which stand at the start of b
 * modulo q; and out's a modulo P from a's coefficients. */
void operand_spread_b(const ring *r, operand *out);
void operand_lift_a(const ring *r, operand *out, const uint64_t *a);

/* Runs work(first) here and work(second) on another thread, or here too if none can start. */
void run_both(void (*work)(void *), void *first, void *second);

/* Fewer tiles than this do not repay a thread. */
enum { PARALLEL_MIN_TILES = 64 };

#endif
