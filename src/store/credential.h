/* What ties a key file to its job: the set-up's public identity, and the channel's secret. */
#ifndef EILC_STORE_CREDENTIAL_H
#define EILC_STORE_CREDENTIAL_H

#include "base/error.h"

enum { SETUP_ID_BYTES = 16, SETUP_NAME_SIZE = 2 * SETUP_ID_BYTES + 1, PSK_BYTES = 32 };

typedef struct {
    char setup[SETUP_NAME_SIZE]; /* the identity in hexadecimal, as logs and file names show it */
    uint8_t id[SETUP_ID_BYTES];
    uint8_t psk[PSK_BYTES];
} credential;

eilc_status credential_generate(credential *c, eilc_error *error);

/* Sets `id` and `setup`. */
void credential_set_id(credential *c, const uint8_t *id);

void credential_wipe(credential *c);

#endif
