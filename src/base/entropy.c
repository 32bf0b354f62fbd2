#include "base/entropy.h"

#include <openssl/rand.h>

eilc_status entropy_failure(eilc_error *error)
{
    return FAIL(error, EILC_SYSTEM,
                "OpenSSL could not make random numbers; check its configuration");
}

eilc_status entropy_public(void *out, size_t bytes, eilc_error *error)
{
    return RAND_bytes(out, (int)bytes) == 1 ? EILC_OK : entropy_failure(error);
}

eilc_status entropy_secret(void *out, size_t bytes, eilc_error *error)
{
    return RAND_priv_bytes(out, (int)bytes) == 1 ? EILC_OK : entropy_failure(error);
}
