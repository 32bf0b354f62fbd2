/* A fitted model in words, and as YAML. */
#ifndef EILC_SETUP_FIT_TEXT_H
#define EILC_SETUP_FIT_TEXT_H

#include "setup/design.h"

/* Lines of "Topic: statement": those of the certificate that bear on the fit, and the poles. */
const char *fit_account(arena *a, const eilc_design *design);

/* The account as comments, and then a `plant` section. */
const char *fit_yaml(arena *a, const eilc_problem *problem, const char *account);

#endif
