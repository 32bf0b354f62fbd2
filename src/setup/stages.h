/* One attempt at a design. */
#ifndef EILC_SETUP_STAGES_H
#define EILC_SETUP_STAGES_H

#include "setup/design.h"

/* As eilc_design_create(), with this packing. `remark`, unless NULL, tells the certificate's reader
 * why it was chosen. */
eilc_status stages_run(const eilc_problem *problem, gain_packing packing, const char *remark,
                       eilc_design **design, eilc_error *error);

#endif
