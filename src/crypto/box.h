/* AES-256-GCM for what the key's holder leaves with others and nobody computes on. A box is a
 * random nonce, the contents and a tag. Its key is derived from the secret key, so it is the
 * set-up's own. */
#ifndef EILC_CRYPTO_BOX_H
#define EILC_CRYPTO_BOX_H

#include "crypto/secret.h"

enum { BOX_NONCE_BYTES = 12, BOX_TAG_BYTES = 16, BOX_OVERHEAD = BOX_NONCE_BYTES + BOX_TAG_BYTES };

/* What a box is for. It opens only under the same label. The values are stored in files. */
typedef enum { BOX_STATE = 1, BOX_CLIENT = 2 } box_purpose;
typedef struct {
    box_purpose purpose;
    uint64_t numbers[2];
} box_label;

typedef struct box_key box_key;

eilc_status box_key_derive(const secret_key *secret, box_key **out, eilc_error *error);
void box_key_free(box_key *key);

/* Encrypts in place the `size` bytes that stand at box + BOX_NONCE_BYTES, or wipes them. */
eilc_status box_seal(box_key *key, box_label label, uint8_t *box, size_t size, eilc_error *error);

/* EILC_BAD_REPLY, with no message and `contents` wiped, unless the box was sealed so. */
eilc_status box_open(box_key *key, box_label label, const uint8_t *box, size_t size,
                     uint8_t *contents, eilc_error *error);

#endif
