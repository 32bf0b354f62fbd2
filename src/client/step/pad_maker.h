/* Drawing one pad, and having the cloud do its work ahead for it. */
#ifndef EILC_CLIENT_STEP_PAD_MAKER_H
#define EILC_CLIENT_STEP_PAD_MAKER_H

#include "crypto/split_secret.h"
#include "protocol/channel.h"
#include "protocol/message.h"

typedef struct {
    const shape *shape;
    split_maker *secret;
    channel *line;
} pad_maker;

/* Every call draws a new pad into `slots`, even one that fails. `seconds` gets each slot's share of
 * the time. Allocates nothing. */
eilc_status pad_make(const pad_maker *m, int64_t *slots, double *seconds, eilc_error *error);

#endif
