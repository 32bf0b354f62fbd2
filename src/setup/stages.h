/* One attempt at a design. */
#ifndef EILC_SETUP_STAGES_H
#define EILC_SETUP_STAGES_H

#include "setup/design.h"

typedef struct {
    gain_packing packing;
    bool may_split; /* a refresh step */
} design_forms;

/* As eilc_design_create(), in these forms. If they are not the first choice, the certificate says
 * so. */
eilc_status stages_run(const eilc_problem *problem, design_forms forms, eilc_design **design,
                       eilc_error *error);

#endif
