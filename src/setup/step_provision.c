#include "setup/step_provision.h"

void step_provision(arena *a, const eilc_design *design, provisions *out)
{
    (void)a, (void)design, (void)out;
}
