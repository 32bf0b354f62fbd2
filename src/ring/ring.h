/* Z[X] / (X^N + 1) modulo the two primes of a parameter set, on one back end. */
#ifndef EILC_RING_RING_H
#define EILC_RING_RING_H

#include "ring/backend.h"
#include "ring/modulus.h"

typedef struct {
    modulus prime[PRIME_COUNT];
    params_id id;
    const char *backend_name;
    factor special_inverse; /* 1/P modulo q */
} ring;

/* The process's one ring for this set and the back end now chosen; immutable and never freed. The
 * first call builds it and holds its kernels against the portable ones. Safe from any thread. */
eilc_status ring_get(params_id id, const ring **out, eilc_error *error);

void ring_init(ring *r, params_id id, const ring_backend *b);

extern const poly POLY_ZERO;

/* Bytes of a packed polynomial. */
static inline size_t packed_bytes(unsigned bits)
{
    return (size_t)RING_N / 8 * bits;
}

#endif
