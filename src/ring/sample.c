#include "ring/sample.h"

#include "base/entropy.h"
#include "ring/ring.h"

#include <openssl/evp.h>

static eilc_status check(bool ok, eilc_error *error)
{
    return ok ? EILC_OK : entropy_failure(error);
}

eilc_status stream_open(stream *s, eilc_error *error)
{
    s->cipher = EVP_CIPHER_CTX_new();
    if (s->cipher == NULL) {
        return OUT_OF_MEMORY(error);
    }
    return check(EVP_EncryptInit_ex2(s->cipher, EVP_aes_256_ctr(), NULL, NULL, NULL) == 1, error);
}

void stream_close(stream *s)
{
    EVP_CIPHER_CTX_free(s->cipher);
    s->cipher = NULL;
}

eilc_status stream_start(stream *s, const uint8_t *seed, eilc_error *error)
{
    static const uint8_t counter[16] = {0};
    return check(EVP_EncryptInit_ex2(s->cipher, NULL, seed, counter, NULL) == 1, error);
}

eilc_status stream_start_public(stream *s, uint8_t *seed, eilc_error *error)
{
    TRY(entropy_public(seed, SEED_BYTES, error));
    return stream_start(s, seed, error);
}

eilc_status stream_start_secret(stream *s, eilc_error *error)
{
    uint8_t seed[SEED_BYTES];
    eilc_status status = entropy_secret(seed, SEED_BYTES, error);
    if (status == EILC_OK) {
        status = stream_start(s, seed, error);
    }
    OPENSSL_cleanse(seed, sizeof seed);
    return status;
}

eilc_status stream_words(stream *s, uint64_t *out, size_t count, eilc_error *error)
{
    enum { CHUNK = 1024 }; /* few enough zeros to stay in the first-level cache */
    for (size_t done = 0; done < count; done += CHUNK) {
        const int bytes = (int)((count - done < CHUNK ? count - done : CHUNK) * sizeof *out);
        int written = 0;
        const int ok = EVP_EncryptUpdate(s->cipher, (uint8_t *)(out + done), &written,
                                         (const uint8_t *)POLY_ZERO, bytes);
        TRY(check(ok == 1 && written == bytes, error));
    }
    return EILC_OK;
}

eilc_status sample_uniform(stream *s, const modulus *m, uint64_t *out, eilc_error *error)
{
    TRY(stream_words(s, out, RING_N, error));
    for (size_t at = m->run->accept(m, out, 0); at < RING_N; at = m->run->accept(m, out, at)) {
        for (size_t i = at; i < at + GROUP; i++) {
            while (out[i] >= m->fair_limit) {
                TRY(stream_words(s, &out[i], 1, error));
            }
        }
    }
    return EILC_OK;
}

eilc_status sample_ternary(stream *s, const modulus *m, uint64_t *out, eilc_error *error)
{
    TRY(stream_words(s, out, RING_N, error));
    for (size_t i = 0; i < RING_N; i++) {
        out[i] = mod_subtract((uint64_t)((uint128)out[i] * 3 >> 64), 1, m->p);
    }
    return EILC_OK;
}
