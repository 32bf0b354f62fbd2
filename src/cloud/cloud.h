/* The evaluator of one job. It sees ciphertexts and dimensions, and nothing else. */
#ifndef EILC_CLOUD_CLOUD_H
#define EILC_CLOUD_CLOUD_H

#include "protocol/job.h"

typedef struct cloud cloud;

/* Starts at trial 1. The job must outlive it. With `threads`, large updates use a second core. */
eilc_status cloud_create(const job *j, bool threads, cloud **out, eilc_error *error);
void cloud_free(cloud *c);

/* Goes on from a STATE message that an earlier LEARN gave, which is all that a cloud must keep. */
eilc_status cloud_restore(cloud *c, const uint8_t *state, size_t size, eilc_error *error);

/* Answers a request, without allocating. The reply stays valid until the next call.
 * A malformed message gets EILC_INVALID and one out of order EILC_OUT_OF_TURN; both end the trial
 * under way and leave Θ as it was. */
eilc_status cloud_handle(cloud *c, const uint8_t *request, size_t size, const uint8_t **reply,
                         size_t *reply_size, eilc_error *error);

/* After a LEARN that succeeded, and until the next message: that trial's RECORD. */
const uint8_t *cloud_record(const cloud *c);

/* Seconds of learning work so far, in updates and in folding samples as they come. */
double cloud_learning_seconds(const cloud *c);

/* The external products that the last update took, as counted by the evaluator. */
uint64_t cloud_products(const cloud *c);

#endif
