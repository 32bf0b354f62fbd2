/* A guard against a miscompiled kernel, or a processor or emulator that runs one wrongly. */
#ifndef EILC_RING_SELF_TEST_H
#define EILC_RING_SELF_TEST_H

#include "ring/backend.h"
#include "ring/modulus.h"

/* EILC_SYSTEM unless every kernel of both primes gives what the portable one does on a fixed input.
 */
eilc_status ring_self_test(const modulus primes[PRIME_COUNT], const char *backend_name,
                           eilc_error *error);

#endif
