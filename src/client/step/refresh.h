/* What whole and split steps share: [z; r; r − y; v] goes up, or y in place of r − y, and
 * [u_fb; z⁺] comes down. */
#ifndef EILC_CLIENT_STEP_REFRESH_H
#define EILC_CLIENT_STEP_REFRESH_H

#include "client/step/loop.h"

/* Puts the gain's inputs for sample loop->next into loop->values, and notes the sums that its
 * result must give. */
void refresh_encode(cloud_loop *loop, const live_trial *trial);

/* Takes the gain's rows in loop->values as the new `control` and `state`, if they give those sums.
 */
eilc_status refresh_decode(cloud_loop *loop, eilc_error *error);

#endif
