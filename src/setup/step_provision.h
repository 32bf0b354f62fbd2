/* What a key's feedback step needs besides the encrypted gain. */
#ifndef EILC_SETUP_STEP_PROVISION_H
#define EILC_SETUP_STEP_PROVISION_H

#include "setup/provision.h"

/* After the gains are encrypted. What goes into the plan must be allocated in `a`. Raises on
 * failure. */
void step_provision(arena *a, const eilc_design *design, provisions *out);

#endif
