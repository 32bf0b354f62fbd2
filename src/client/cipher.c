#include "client/cipher.h"

#include "base/helpers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static eilc_status not_a_ciphertext(eilc_error *error)
{
    return FAIL(error, EILC_BAD_REPLY, "it holds a number that no ciphertext can");
}

eilc_status cipher_not_ours(eilc_error *error)
{
    return FAIL(error, EILC_BAD_REPLY, "it does not decrypt under this key");
}

eilc_status cipher_encrypt_values(cipher *c, const int64_t *values, size_t count, size_t width,
                                  uint8_t *out, eilc_error *error)
{
    for (size_t done = 0; done < count; done += width) {
        TRY(secret_encrypt(c->key, values + done, smaller(width, count - done), 1, out, error));
        out += fresh_bytes(c->shape->parameters);
    }
    return EILC_OK;
}

eilc_status cipher_decrypt_fresh(cipher *c, const uint8_t *in, size_t count, eilc_error *error)
{
    return secret_decrypt_fresh(c->key, in, count, 1, c->scratch, NULL) == EILC_OK
               ? EILC_OK
               : not_a_ciphertext(error);
}

eilc_status cipher_decrypt_values(cipher *c, const uint8_t *in, size_t count, size_t width,
                                  int64_t *values, eilc_error *error)
{
    for (size_t done = 0; done < count; done += width) {
        /* The next coefficient, where there is one, is empty and so checks the key. */
        const size_t held = smaller(width, count - done);
        const size_t read = smaller(held + 1, RING_N);
        TRY(cipher_decrypt_fresh(c, in, read, error));
        if (read > held && llabs(c->scratch[held]) > FRESH_NOISE) {
            return cipher_not_ours(error);
        }
        memcpy(values + done, c->scratch, held * sizeof *values);
        in += fresh_bytes(c->shape->parameters);
    }
    return EILC_OK;
}

eilc_status cipher_decrypt_reply(cipher *c, const uint8_t *in, size_t slots, size_t stride,
                                 eilc_error *error)
{
    return secret_decrypt_reply(c->key, in, slots, stride, c->scratch, NULL) == EILC_OK
               ? EILC_OK
               : not_a_ciphertext(error);
}

eilc_status cipher_decrypt_rows(cipher *c, gain_role role, const uint8_t *in, double spare_limit,
                                int64_t *rows, eilc_error *error)
{
    const tiling *t = &c->shape->gains[role];
    const size_t slots = tiling_slots(t);
    for (size_t done = 0; done < t->rows; done += t->height) {
        TRY(cipher_decrypt_reply(c, in, slots, t->stride, error));
        const size_t held = smaller(t->height, t->rows - done);
        for (size_t i = held; i < slots; i++) {
            if (fabs((double)c->scratch[i]) > spare_limit) {
                return cipher_not_ours(error);
            }
        }
        memcpy(rows + done, c->scratch, held * sizeof *rows);
        in += reply_bytes(c->shape->parameters, slots);
    }
    return EILC_OK;
}
