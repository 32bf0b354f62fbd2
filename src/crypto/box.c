#include "crypto/box.h"

#include "base/bytes.h"

#include <limits.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <stdlib.h>
#include <string.h>

struct box_key {
    EVP_CIPHER_CTX *cipher;
};

static eilc_status cipher_failed(eilc_error *error)
{
    return FAIL(error, EILC_SYSTEM, "OpenSSL's AES-256-GCM failed; check its set-up");
}

eilc_status box_key_derive(const secret_key *secret, box_key **out, eilc_error *error)
{
    static const char context[] = "eilc box key 1";
    *out = NULL;
    box_key *key = malloc(sizeof *key);
    if (key == NULL) {
        return OUT_OF_MEMORY(error);
    }
    uint8_t material[sizeof context + SECRET_BYTES];
    uint8_t derived[32];
    memcpy(material, context, sizeof context);
    secret_write(secret, material + sizeof context);
    key->cipher = EVP_CIPHER_CTX_new();
    const bool made =
        key->cipher != NULL &&
        EVP_Digest(material, sizeof material, derived, NULL, EVP_sha256(), NULL) == 1 &&
        EVP_CipherInit_ex(key->cipher, EVP_aes_256_gcm(), NULL, derived, NULL, 1) == 1;
    OPENSSL_cleanse(material, sizeof material);
    OPENSSL_cleanse(derived, sizeof derived);
    if (!made) {
        box_key_free(key);
        return cipher_failed(error);
    }
    *out = key;
    return EILC_OK;
}

void box_key_free(box_key *key)
{
    if (key != NULL) {
        EVP_CIPHER_CTX_free(key->cipher);
        free(key);
    }
}

static bool transform(box_key *key, box_label label, const uint8_t *nonce, bool sealing,
                      const uint8_t *in, size_t size, uint8_t *out)
{
    uint8_t bound[3 * sizeof(uint64_t)];
    store_u64(bound, label.purpose);
    store_u64(bound + 8, label.numbers[0]);
    store_u64(bound + 16, label.numbers[1]);
    int written = 0;
    return size <= INT_MAX &&
           EVP_CipherInit_ex(key->cipher, NULL, NULL, NULL, nonce, sealing) == 1 &&
           EVP_CipherUpdate(key->cipher, NULL, &written, bound, sizeof bound) == 1 &&
           EVP_CipherUpdate(key->cipher, out, &written, in, (int)size) == 1;
}

eilc_status box_seal(box_key *key, box_label label, uint8_t *box, size_t size, eilc_error *error)
{
    uint8_t *contents = box + BOX_NONCE_BYTES;
    int written = 0;
    if (RAND_bytes(box, BOX_NONCE_BYTES) == 1 &&
        transform(key, label, box, true, contents, size, contents) &&
        EVP_CipherFinal_ex(key->cipher, contents + size, &written) == 1 &&
        EVP_CIPHER_CTX_ctrl(key->cipher, EVP_CTRL_AEAD_GET_TAG, BOX_TAG_BYTES, contents + size) ==
            1) {
        return EILC_OK;
    }
    OPENSSL_cleanse(contents, size);
    return cipher_failed(error);
}

eilc_status box_open(box_key *key, box_label label, const uint8_t *box, size_t size,
                     uint8_t *contents, eilc_error *error)
{
    uint8_t tag[BOX_TAG_BYTES];
    memcpy(tag, box + BOX_NONCE_BYTES + size, sizeof tag);
    int written = 0;
    const bool worked =
        transform(key, label, box, false, box + BOX_NONCE_BYTES, size, contents) &&
        EVP_CIPHER_CTX_ctrl(key->cipher, EVP_CTRL_AEAD_SET_TAG, sizeof tag, tag) == 1;
    if (worked && EVP_CipherFinal_ex(key->cipher, tag, &written) == 1) {
        return EILC_OK;
    }
    OPENSSL_cleanse(contents, size);
    return worked ? EILC_BAD_REPLY : cipher_failed(error);
}
