/* The instruction sets that the kernels are written for, and the choice among them. */
#ifndef EILC_RING_BACKEND_H
#define EILC_RING_BACKEND_H

#include "base/error.h"
#include "ring/kernels.h"

/* The primes of a parameter set: q, and the special modulus P. */
enum { PRIME_Q, PRIME_P, PRIME_COUNT };

typedef struct {
    const char *name;
    bool (*usable)(void); /* by this processor and operating system */
    const kernels *run[PARAMS_COUNT][PRIME_COUNT];
} ring_backend;

enum { BACKEND_LIMIT = 3 };

/* Those built for this architecture, from the portable one to the fastest; then NULL. */
const ring_backend *backend_at(size_t index);

/* The index of the one that EILC_BACKEND names, or else of the fastest usable one. */
eilc_status backend_choose(size_t *index, eilc_error *error);

#endif
