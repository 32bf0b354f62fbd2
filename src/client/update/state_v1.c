/* Version 1 of the sealed state: Θ, bit for bit, and then the trial's number, as fresh ciphertexts.
 * It has no journal. */
#include "client/update/state.h"

#include "base/apply.h"
#include "base/helpers.h"

#include <string.h>

/* A coefficient holds 32 bits, centred, above 17 that take the noise. */
enum { WORD_SHIFT = 17, WORDS_EACH = RING_N / 2 };
static const int64_t WORD_CENTRE = (int64_t)1 << 31;

static eilc_status seal(cipher *c, const plan *p, sealed_state *in, uint64_t trial, uint8_t *out,
                        eilc_error *error)
{
    double *theta = in->unwound;
    vector_add_scaled(theta, 1, in->theta, p->shape.coordinates);
    const size_t count = c->shape->coordinates + 1;
    for (size_t done = 0; done < count; done += WORDS_EACH) {
        const size_t held = smaller(WORDS_EACH, count - done);
        for (size_t i = 0; i < held; i++) {
            uint64_t word = trial;
            if (done + i < c->shape->coordinates) {
                memcpy(&word, &theta[done + i], sizeof word);
            }
            c->scratch[2 * i] = ((int64_t)(word & UINT32_MAX) - WORD_CENTRE) * (1 << WORD_SHIFT);
            c->scratch[2 * i + 1] = ((int64_t)(word >> 32) - WORD_CENTRE) * (1 << WORD_SHIFT);
        }
        TRY(secret_encrypt(c->key, c->scratch, 2 * held, 1, out, error));
        out += fresh_bytes(c->shape->parameters);
    }
    return EILC_OK;
}

/* The 32 bits in a coefficient. `stray` gathers bits that are zero if it is one, with no branch on
 * the noise. */
static uint64_t half_word(int64_t coefficient, uint64_t *stray)
{
    const uint64_t raised = (uint64_t)(coefficient + (WORD_CENTRE << WORD_SHIFT) + FRESH_NOISE);
    *stray |= (raised & ((1U << WORD_SHIFT) - 1)) >> 6 | raised >> (WORD_SHIFT + 32);
    return raised >> WORD_SHIFT;
}

static eilc_status unseal(cipher *c, const plan *p, const uint8_t *in, uint64_t trial,
                          uint8_t *scratch, sealed_state *out, eilc_error *error)
{
    (void)scratch;
    out->journal = (journal){.updated = trial > 0 || !p->shape.client_accumulates, .scale = 1};
    memset(out->unwound, 0, p->shape.coordinates * sizeof *out->unwound);
    double *theta = out->theta;
    const size_t count = c->shape->coordinates + 1;
    uint64_t stray = 0;
    uint64_t word = 0;
    for (size_t done = 0; done < count; done += WORDS_EACH) {
        const size_t held = smaller(WORDS_EACH, count - done);
        TRY(cipher_decrypt_fresh(c, in, 2 * held, error));
        for (size_t i = 0; i < held; i++) {
            word = half_word(c->scratch[2 * i], &stray);
            word |= half_word(c->scratch[2 * i + 1], &stray) << 32;
            if (done + i < c->shape->coordinates) {
                memcpy(&theta[done + i], &word, sizeof word);
            }
        }
        in += fresh_bytes(c->shape->parameters);
    }
    if (stray != 0) {
        return cipher_not_ours(error);
    }
    return word == trial ? EILC_OK : FAIL(error, EILC_BAD_REPLY, "it belongs to another trial");
}

const state_format STATE_VERSION_1 = {seal, unseal};
