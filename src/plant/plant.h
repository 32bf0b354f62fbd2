/* The key's holder. Its public functions are eilc_plant_*. */
#ifndef EILC_PLANT_PLANT_H
#define EILC_PLANT_PLANT_H

#include "crypto/secret.h"
#include "plant/learner.h"
#include "protocol/channel.h"

/* Takes over the key, the channel and `memory` (NULL, or the arena that holds the plan's matrices),
 * even if it fails. */
eilc_status plant_create(const plan *p, arena *memory, secret_key *key, channel *cloud,
                         eilc_plant **out, eilc_error *error);

/* Counts the time since `started`, a reading of clock_seconds(), as set-up. */
void plant_count_setup(eilc_plant *plant, double started);

const learner *plant_learner(const eilc_plant *plant);

/* Decrypts a RECORD of this trial number: outputs and feedforward, but no input. EILC_BAD_REPLY if
 * it is not one. Abandons any trial under way. */
eilc_status plant_read_record(eilc_plant *plant, const uint8_t *record, size_t size,
                              uint64_t number, const eilc_trial **trial, eilc_error *error);

/* The same for a STATE: the T·m feedforward values that the next trial would use. */
eilc_status plant_read_state(eilc_plant *plant, const uint8_t *state, size_t size,
                             const double **feedforward, eilc_error *error);

#endif
