/* The key's holder. Its public functions are eilc_plant_*. */
#ifndef EILC_CLIENT_PLANT_H
#define EILC_CLIENT_PLANT_H

#include "client/checkpoint.h"
#include "client/learner.h"
#include "crypto/secret.h"
#include "protocol/channel.h"

/* Takes over the key, the channel and `memory` (NULL, or the arena that holds the plan's matrices),
 * even if it fails. */
eilc_status plant_create(const plan *p, arena *memory, secret_key *key, channel *cloud,
                         eilc_plant **out, eilc_error *error);

/* Gives the plant a lasting memory, which it takes over even if it fails, and with that it repeats
 * if its plan says so. EILC_BAD_REPLY if the key was stopped, and there is nothing to repeat. */
eilc_status plant_attach(eilc_plant *plant, checkpoint_store *files, eilc_error *error);

/* Has a plant that repeats wait for a cloud that seems to be well, as a simulated machine can. */
void plant_await_cloud(eilc_plant *plant);

/* Sets the summary's warning. */
void plant_warn(eilc_plant *plant, const char *format, ...) PRINTF_LIKE(2, 3);

/* Counts the time since `started`, a reading of clock_seconds(), as set-up. */
void plant_count_setup(eilc_plant *plant, double started);

const learner *plant_learner(const eilc_plant *plant);

/* These three need a channel that can read the cloud's store, and abandon any trial under way. */

eilc_status plant_read_list(eilc_plant *plant, const uint8_t **entries, size_t *size,
                            eilc_error *error);

/* Outputs and feedforward, but no input. */
eilc_status plant_read_record(eilc_plant *plant, uint64_t number, const eilc_trial **trial,
                              eilc_error *error);

/* The T·m values that the next trial would use, even if they are out of range. */
eilc_status plant_read_state(eilc_plant *plant, const double **feedforward, eilc_error *error);

/* For a simulated machine, between samples: it waits here until the next one's work ahead is done.
 * A failure shows in that sample. */
void plant_work_ahead(eilc_plant *plant);

#endif
