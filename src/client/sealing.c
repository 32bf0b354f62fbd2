#include "client/sealing.h"

#include "base/helpers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A coefficient of `high` holds 32 bits, centred, above 17 that take the noise. */
enum { WORD_SHIFT = 17, WORD_NOISE = NOISE_CUT + DECRYPT_GRAIN / 2, WORDS_EACH = RING_N / 2 };
static const int64_t WORD_CENTRE = (int64_t)1 << 31;

static eilc_status not_a_ciphertext(eilc_error *error)
{
    return FAIL(error, EILC_BAD_REPLY, "it holds a number that no ciphertext can");
}

static eilc_status not_ours(eilc_error *error)
{
    return FAIL(error, EILC_BAD_REPLY, "it does not decrypt under this key");
}

eilc_status seal_values(sealer *s, const int64_t *values, size_t count, size_t width, uint8_t *out,
                        eilc_error *error)
{
    for (size_t done = 0; done < count; done += width) {
        TRY(secret_encrypt(s->key, values + done, smaller(width, count - done), 1, out, error));
        out += fresh_bytes(s->shape->parameters);
    }
    return EILC_OK;
}

eilc_status unseal_values(sealer *s, const uint8_t *in, size_t count, size_t width, int64_t *values,
                          eilc_error *error)
{
    for (size_t done = 0; done < count; done += width) {
        /* The next coefficient, where there is one, is empty and so checks the key. */
        const size_t held = smaller(width, count - done);
        const size_t read = smaller(held + 1, RING_N);
        if (secret_decrypt_fresh(s->key, in, read, 1, s->scratch, NULL) != EILC_OK) {
            return not_a_ciphertext(error);
        }
        if (read > held && llabs(s->scratch[held]) > WORD_NOISE) {
            return not_ours(error);
        }
        memcpy(values + done, s->scratch, held * sizeof *values);
        in += fresh_bytes(s->shape->parameters);
    }
    return EILC_OK;
}

eilc_status unseal_reply(sealer *s, const uint8_t *in, size_t slots, size_t stride,
                         eilc_error *error)
{
    return secret_decrypt_reply(s->key, in, slots, stride, s->scratch, NULL) == EILC_OK
               ? EILC_OK
               : not_a_ciphertext(error);
}

eilc_status unseal_rows(sealer *s, gain_role role, const uint8_t *in, double spare_limit,
                        int64_t *rows, eilc_error *error)
{
    const tiling *t = &s->shape->gains[role];
    const size_t slots = tiling_slots(t);
    for (size_t done = 0; done < t->rows; done += t->height) {
        TRY(unseal_reply(s, in, slots, t->stride, error));
        const size_t held = smaller(t->height, t->rows - done);
        for (size_t i = held; i < slots; i++) {
            if (fabs((double)s->scratch[i]) > spare_limit) {
                return not_ours(error);
            }
        }
        memcpy(rows + done, s->scratch, held * sizeof *rows);
        in += reply_bytes(s->shape->parameters, slots);
    }
    return EILC_OK;
}

eilc_status seal_high(sealer *s, const double *theta, uint64_t trial, uint8_t *out,
                      eilc_error *error)
{
    const size_t count = s->shape->coordinates + 1;
    for (size_t done = 0; done < count; done += WORDS_EACH) {
        const size_t held = smaller(WORDS_EACH, count - done);
        for (size_t i = 0; i < held; i++) {
            uint64_t word = trial;
            if (done + i < s->shape->coordinates) {
                memcpy(&word, &theta[done + i], sizeof word);
            }
            s->scratch[2 * i] = ((int64_t)(word & UINT32_MAX) - WORD_CENTRE) * (1 << WORD_SHIFT);
            s->scratch[2 * i + 1] = ((int64_t)(word >> 32) - WORD_CENTRE) * (1 << WORD_SHIFT);
        }
        TRY(secret_encrypt(s->key, s->scratch, 2 * held, 1, out, error));
        out += fresh_bytes(s->shape->parameters);
    }
    return EILC_OK;
}

/* The 32 bits in a coefficient. `stray` gathers bits that are zero if it is one, with no branch on
 * the noise. */
static uint64_t half_word(int64_t coefficient, uint64_t *stray)
{
    const uint64_t raised = (uint64_t)(coefficient + (WORD_CENTRE << WORD_SHIFT) + WORD_NOISE);
    *stray |= (raised & ((1U << WORD_SHIFT) - 1)) >> 6 | raised >> (WORD_SHIFT + 32);
    return raised >> WORD_SHIFT;
}

eilc_status unseal_high(sealer *s, const uint8_t *in, uint64_t trial, double *theta,
                        eilc_error *error)
{
    const size_t count = s->shape->coordinates + 1;
    uint64_t stray = 0;
    uint64_t word = 0;
    for (size_t done = 0; done < count; done += WORDS_EACH) {
        const size_t held = smaller(WORDS_EACH, count - done);
        if (secret_decrypt_fresh(s->key, in, 2 * held, 1, s->scratch, NULL) != EILC_OK) {
            return not_a_ciphertext(error);
        }
        for (size_t i = 0; i < held; i++) {
            word = half_word(s->scratch[2 * i], &stray);
            word |= half_word(s->scratch[2 * i + 1], &stray) << 32;
            if (done + i < s->shape->coordinates) {
                memcpy(&theta[done + i], &word, sizeof word);
            }
        }
        in += fresh_bytes(s->shape->parameters);
    }
    if (stray != 0) {
        return not_ours(error);
    }
    return word == trial ? EILC_OK : FAIL(error, EILC_BAD_REPLY, "it belongs to another trial");
}
