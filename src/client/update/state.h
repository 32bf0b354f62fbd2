/* The sealed state: what the client leaves with the cloud between trials, in either version. */
#ifndef EILC_CLIENT_UPDATE_STATE_H
#define EILC_CLIENT_UPDATE_STATE_H

#include "client/cipher.h"
#include "law/guard.h"

enum { JOURNAL_LOGS = 128 };

/* Every field before the guard's has 8 bytes, and that layout is stored. Version 1 stores none of
 * it. */
typedef struct {
    uint64_t serial;  /* states sealed before this one: the counter that shows an older store */
    uint64_t updated; /* 1 if a trial ran with this Θ, so that the cloud has an increment for it */
    double scale;     /* what the trial's errors were divided by */
    double expected[CHECKSUM_MOST];
    uint64_t log_count;
    uint64_t logs[JOURNAL_LOGS]; /* the latest logs learned from, as a ring: see log_entry() */
    guard_memory guard;
} journal;

/* Each vector has n_Θ values. */
typedef struct {
    journal journal;
    double *theta;
    double *unwound; /* with limits: what they added in that trial */
    double *aside;   /* with the guard: the Θ that it has put by */
    uint8_t
        tag[BOX_TAG_BYTES]; /* set by unsealing; only the client can seal, so it names a state */
} sealed_state;

/* A sealed state is bound to the number of the trial that its Θ ran in, or 0. */
typedef struct {
    /* It may spoil `unwound`. */
    eilc_status (*seal)(cipher *c, const plan *p, sealed_state *in, uint64_t trial, uint8_t *out,
                        eilc_error *error);

    /* `scratch` has room for shape.sealed_bytes. */
    eilc_status (*unseal)(cipher *c, const plan *p, const uint8_t *in, uint64_t trial,
                          uint8_t *scratch, sealed_state *out, eilc_error *error);
} state_format;

extern const state_format STATE_VERSION_1, STATE_VERSION_2;

static inline const state_format *state_format_of(const plan *p)
{
    return p->shape.version == 1 ? &STATE_VERSION_1 : &STATE_VERSION_2;
}

/* Raises on failure. */
static inline sealed_state state_create(arena *a, const plan *p)
{
    const size_t n = p->shape.coordinates;
    return (sealed_state){.theta = mat_zeros(a, n, 1).v,
                          .unwound = mat_zeros(a, n, 1).v,
                          .aside = mat_zeros(a, n, 1).v};
}

#endif
