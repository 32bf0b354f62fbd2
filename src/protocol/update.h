/* The parts of LEARN, STATE and RECORD, and their sizes.
 *
 * The sealed state holds the Θ that a trial ran with. In version 1 it is fresh ciphertexts. From
 * version 2 it is the number of the trial that the store must keep, as a u64 in the clear, and then
 * a box that only the client opens. The increment is the replies of the learning gain, and then
 * those of GAIN_NEAR and GAIN_FAR. */
#ifndef EILC_PROTOCOL_UPDATE_H
#define EILC_PROTOCOL_UPDATE_H

#include "protocol/shape.h"

/* Version 1: each number of Θ, and the trial's, takes two coefficients. */
size_t update_state_ciphertexts(const shape *s);

size_t update_state_bytes(const shape *s);
size_t update_increment_bytes(const shape *s);

/* A trial's errors as fresh ciphertexts. */
size_t update_errors_bytes(const shape *s);

/* The replies of one gain, end to end; 0 if the shape lacks it. */
size_t update_replies_bytes(const shape *s, gain_role role);

/* The trial that the store must keep whatever its retention, or 0. */
uint64_t update_kept_trial(const shape *s, const uint8_t *sealed_state);

#endif
