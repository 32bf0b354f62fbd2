/* One copy of a checkpoint, as SETUP.client holds it:
 *
 *     magic (8)  version (8)  box: 32 words, and then any feedforward */
#ifndef EILC_STORE_CHECKPOINT_RECORD_H
#define EILC_STORE_CHECKPOINT_RECORD_H

#include "client/checkpoint.h"

enum { CHECKPOINT_RECORD_VERSION = 1 };

/* `values` is the length of the feedforward, or 0. */
size_t checkpoint_record_bytes(size_t values);

eilc_status checkpoint_record_seal(box_key *key, const checkpoint *m, size_t values,
                                   uint8_t *record, eilc_error *error);

typedef enum { CHECKPOINT_SOUND, CHECKPOINT_DAMAGED, CHECKPOINT_NEWER } checkpoint_condition;

/* Opens it in place, and reads all of it but the feedforward into `m`. */
checkpoint_condition checkpoint_record_open(box_key *key, uint8_t *record, size_t values,
                                            checkpoint *m);

/* The feedforward of a record that was opened. */
void checkpoint_record_feedforward(const uint8_t *record, size_t values, double *feedforward);

#endif
