/* What the library says of itself. */
#include "ring/ring.h"

const char *eilc_version(void)
{
    return EILC_VERSION_TEXT;
}

eilc_status eilc_backend(const char **name, eilc_error *error)
{
    const ring *r = NULL;
    *name = NULL;
    TRY(ring_get(PARAMS_DEFAULT, &r, error));
    *name = r->backend_name;
    return EILC_OK;
}
