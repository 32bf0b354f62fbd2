#include "store/credential.h"

#include "base/entropy.h"

#include <openssl/crypto.h>
#include <stdio.h>

eilc_status credential_generate(credential *c, eilc_error *error)
{
    uint8_t id[SETUP_ID_BYTES];
    TRY(entropy_public(id, sizeof id, error));
    TRY(entropy_secret(c->psk, sizeof c->psk, error));
    credential_set_id(c, id);
    return EILC_OK;
}

void credential_set_id(credential *c, const uint8_t *id)
{
    for (size_t i = 0; i < SETUP_ID_BYTES; i++) {
        c->id[i] = id[i];
        snprintf(c->setup + 2 * i, 3, "%02x", id[i]);
    }
}

void credential_wipe(credential *c)
{
    OPENSSL_cleanse(c, sizeof *c);
}
