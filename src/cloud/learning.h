/* The stored trial, and the update. Each function takes and gives the bodies of messages. */
#ifndef EILC_CLOUD_LEARNING_H
#define EILC_CLOUD_LEARNING_H

#include "cloud/internal.h"

/* Raises on failure. */
void learning_allocate(arena *a, cloud *c);

/* After the cloud's memory is allocated. Closing is safe after a failure. */
eilc_status learning_open(cloud *c, bool threads, eilc_error *error);
void learning_close(cloud *c);

/* Stores output number `index` of the trial, and subtracts it from the reference. */
void learning_take_output(cloud *c, size_t index, const uint8_t *fresh, const rlwe *expanded);

eilc_status learning_update(cloud *c, const uint8_t *request, eilc_error *error);

/* Puts another sealed state in the place of the next trial's. */
void learning_restate(cloud *c, const uint8_t *request);

#endif
