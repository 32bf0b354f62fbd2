/* What the files of this folder share. Holds no secret. */
#ifndef EILC_CRYPTO_INTERNAL_H
#define EILC_CRYPTO_INTERNAL_H

#include "crypto/evaluator.h"
#include "ring/ring.h"
#include "ring/sample.h"

struct evaluator {
    product scratch;
    const ring *ring;
    stream expander;
    uint64_t products;
};

/* An RLWE ciphertext modulo qP, as transforms, that may lie scattered in a larger structure. */
typedef struct {
    poly_pair *part[PRIME_COUNT];
    uint8_t *seed; /* gives a modulo q, then a modulo P */
} row;

/* RGSW(M): the rows encrypt P·M and −P·M·s, so that b·by_b + a·by_a encrypts P·M·(b − a·s). */
typedef struct {
    _Alignas(64) poly_square part[PRIME_COUNT];
    uint8_t seeds[2][SEED_BYTES];
} rgsw;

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

/* In a job file a row is its seed, then b modulo q and modulo P, packed. */
size_t row_bytes(params_id id);
void row_write(const ring *r, row in, uint8_t *out);
eilc_status row_read(const ring *r, stream *expander, const uint8_t *in, row out,
                     eilc_error *error);
eilc_status row_expand(const ring *r, stream *started, row out, eilc_error *error);

/* A fresh ciphertext is a seed, which gives the transform of a, then b's coefficients, packed. */
eilc_status wire_read_fresh(const ring *r, stream *expander, const uint8_t *in, uint64_t *b,
                            uint64_t *a_transform, eilc_error *error);

/* A reply is the transform of a, packed, then each slot of b in wire_slot_bytes(). */
size_t wire_slot_bytes(unsigned bits);
void wire_write_reply(const ring *r, const uint64_t *b_slots, size_t slots,
                      const uint64_t *a_transform, uint8_t *out);
eilc_status wire_read_reply(const ring *r, const uint8_t *in, size_t slots, uint64_t *b_slots,
                            uint64_t *a_transform, eilc_error *error);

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
