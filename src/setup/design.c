#include "setup/design.h"

#include <stdlib.h>

const eilc_certificate *eilc_design_certificate(const eilc_design *design)
{
    return &design->certificate;
}

void eilc_design_free(eilc_design *design)
{
    if (design != NULL) {
        arena_free(design->memory);
        free(design);
    }
}
