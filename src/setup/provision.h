/* Set-up's last step: from a design to a key and the cloud's job. */
#ifndef EILC_SETUP_PROVISION_H
#define EILC_SETUP_PROVISION_H

#include "crypto/secret.h"
#include "plant/plan.h"
#include "protocol/job.h"

/* EILC_REFUSED if the design is not runnable or the machine lacks the memory. The plan stays the
 * design's. On failure there is nothing to free. */
eilc_status provision(const eilc_design *design, const plan **p, secret_key **key, job *j,
                      eilc_error *error);

#endif
