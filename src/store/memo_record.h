/* One copy of a memo, as SETUP.client holds it:
 *
 *     magic (8)  version (8)  box: 32 words, and then any feedforward */
#ifndef EILC_STORE_MEMO_RECORD_H
#define EILC_STORE_MEMO_RECORD_H

#include "plant/keeper.h"

enum { MEMO_VERSION = 1 };

/* `values` is the length of the feedforward, or 0. */
size_t memo_record_bytes(size_t values);

eilc_status memo_record_seal(box_key *key, const memo *m, size_t values, uint8_t *record,
                             eilc_error *error);

typedef enum { MEMO_SOUND, MEMO_DAMAGED, MEMO_NEWER } memo_condition;

/* Opens it in place, and reads all of it but the feedforward into `m`. */
memo_condition memo_record_open(box_key *key, uint8_t *record, size_t values, memo *m);

/* The feedforward of a record that was opened. */
void memo_record_feedforward(const uint8_t *record, size_t values, double *feedforward);

#endif
