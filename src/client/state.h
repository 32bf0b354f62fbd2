/* What the key's holder leaves with the cloud between trials: `high`, in either version. */
#ifndef EILC_CLIENT_STATE_H
#define EILC_CLIENT_STATE_H

#include "client/sealing.h"
#include "law/guard.h"

enum { JOURNAL_LOGS = 128 };

/* Every field has 8 bytes. The layout is stored, with zeros after it up to JOURNAL_WORDS. Version 1
 * stores none of it. */
typedef struct {
    uint64_t serial;  /* states sealed before this one: the counter that shows an older store */
    uint64_t updated; /* 1 if `low` is an increment for this Θ */
    double scale;     /* what the trial's errors were divided by */
    double expected[CHECKSUM_MOST];
    uint64_t log_count;
    uint64_t logs[JOURNAL_LOGS]; /* fingerprints of the latest logs learned from, as a ring */
    guard_memory guard;
} journal;

/* Each vector has n_Θ values. */
typedef struct {
    journal journal;
    double *theta;
    double *unwound; /* with limits: what they added in that trial */
    double *best;    /* with the guard: the best trial's Θ */
} sealed_state;

sealed_state state_create(arena *a, const plan *p);

/* Both are bound to the number of the trial that Θ ran in, or 0. Version 1 adds `unwound` to Θ, and
 * spoils it. `scratch` has room for `high`. */
eilc_status state_seal(sealer *s, const plan *p, sealed_state *in, uint64_t trial, uint8_t *high,
                       eilc_error *error);
eilc_status state_unseal(sealer *s, const plan *p, const uint8_t *high, uint64_t trial,
                         uint8_t *scratch, sealed_state *out, eilc_error *error);

#endif
