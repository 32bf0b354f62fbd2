/* Random bytes from OpenSSL's generators. */
#ifndef EILC_BASE_ENTROPY_H
#define EILC_BASE_ENTROPY_H

#include "base/error.h"

/* For values that others will see, and for those that they must not. At most INT_MAX bytes. */
eilc_status entropy_public(void *out, size_t bytes, eilc_error *error);
eilc_status entropy_secret(void *out, size_t bytes, eilc_error *error);

/* The failure of either, or of a stream that is seeded from them. */
eilc_status entropy_failure(eilc_error *error);

#endif
