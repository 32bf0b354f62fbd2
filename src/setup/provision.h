/* Set-up's last step: from a design to a key and the cloud's job. */
#ifndef EILC_SETUP_PROVISION_H
#define EILC_SETUP_PROVISION_H

#include "crypto/secret.h"
#include "law/plan.h"
#include "protocol/job.h"

typedef struct {
    plan plan; /* the design's, which it shares, with this key's checks, which `memory` holds */
    arena *memory;
    secret_key *key;
    job job;
} provisions;

/* EILC_REFUSED if the design is not runnable or the machine lacks the memory. On failure there is
 * nothing to clear. */
eilc_status provision(const eilc_design *design, provisions *out, eilc_error *error);
void provisions_clear(provisions *p);

#endif
