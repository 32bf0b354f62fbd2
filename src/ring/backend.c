#include "ring/backend.h"

#include <stdlib.h>
#include <string.h>

static bool always(void)
{
    return true;
}

static const backend backends[] = {
    {"portable",
     always,
     {{&kernels_portable, &kernels_portable}, {&kernels_portable, &kernels_portable}}},
};

enum { BACKEND_COUNT = sizeof backends / sizeof backends[0] };
_Static_assert((int)BACKEND_COUNT <= (int)BACKEND_LIMIT, "raise BACKEND_LIMIT");

const backend *backend_at(size_t index)
{
    return index < BACKEND_COUNT ? &backends[index] : NULL;
}

eilc_status backend_choose(size_t *index, eilc_error *error)
{
    const char *wanted = getenv("EILC_BACKEND");
    const bool any = wanted == NULL || wanted[0] == '\0';
    for (size_t i = BACKEND_COUNT; i-- > 0;) {
        if (backends[i].usable() && (any || strcmp(wanted, backends[i].name) == 0)) {
            *index = i;
            return EILC_OK;
        }
    }
    error_write(error,
                "EILC_BACKEND=%.40s: this processor has no such back end; unset it, or use %s",
                wanted, backends[0].name);
    for (size_t i = 1; i < BACKEND_COUNT && error != NULL; i++) {
        if (backends[i].usable()) {
            error_write(error, "%s or %s", error->message, backends[i].name);
        }
    }
    return EILC_INVALID;
}
