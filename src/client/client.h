/* The client: the holder of the key. To its users it is an eilc_plant, and its public functions are
 * eilc_plant_*. This is what the rest of the library needs of it beyond those. */
#ifndef EILC_CLIENT_CLIENT_H
#define EILC_CLIENT_CLIENT_H

#include "client/checkpoint.h"
#include "client/update/learner.h"
#include "crypto/secret.h"
#include "protocol/channel.h"

typedef struct {
    const plan *plan;
    arena *plan_memory; /* that holds the plan's matrices, or NULL */
    secret_key *key;
    channel *cloud;
    checkpoint_store *store; /* with NULL, nothing outlasts the process, and it never repeats */
} client_parts;

/* Takes over all but the plan itself, even if it fails. EILC_BAD_REPLY if the key was stopped, and
 * there is nothing to repeat. */
eilc_status client_create(client_parts parts, eilc_plant **out, eilc_error *error);

/* For a client that is to run trials. Starts its threads, so that a real-time loop need not, and
 * counts the time since `started`, a reading of clock_seconds(), as set-up. */
void client_prepare(eilc_plant *plant, double started);

/* Sets the summary's warning. */
void client_warn(eilc_plant *plant, const char *message);

/* ---- For a simulated machine, which can wait ---- */

/* Between samples: waits until the next one's work ahead is done. A failure shows in that sample.
 */
void client_work_ahead(eilc_plant *plant);

/* Has a client that repeats wait for a cloud that seems to be well. */
void client_await_cloud(eilc_plant *plant);

/* Only for a client that does not repeat. */
const learner *client_learner(eilc_plant *plant);

/* ---- Reading the cloud's store, with a channel that can. Any trial under way is abandoned. ----
 */

eilc_status client_read_list(eilc_plant *plant, const uint8_t **entries, size_t *size,
                             eilc_error *error);

/* Outputs and feedforward, but no input. */
eilc_status client_read_record(eilc_plant *plant, uint64_t number, const eilc_trial **trial,
                               eilc_error *error);

/* The T·m values that the next trial would use, even if they are out of range. */
eilc_status client_read_state(eilc_plant *plant, const double **feedforward, eilc_error *error);

#endif
