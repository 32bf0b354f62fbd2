/* plant.key: the channel's credential, the plan and the secret key. Not for the server. */
#ifndef EILC_STORE_KEY_FILE_H
#define EILC_STORE_KEY_FILE_H

#include "crypto/secret.h"
#include "law/plan.h"
#include "store/envelope.h"

typedef struct {
    credential credential;
    arena *memory; /* holds the plan */
    plan *plan;
    secret_key *key;
} key_file;

eilc_status key_file_encode(const plan *p, const secret_key *key, const credential *c, envelope *e,
                            eilc_error *error);

/* On failure these leave nothing to clear. */
eilc_status key_file_decode(const envelope *e, const char *path, key_file *k, eilc_error *error);
eilc_status key_file_load(const char *path, key_file *k, eilc_error *error);

void key_file_clear(key_file *k);

#endif
