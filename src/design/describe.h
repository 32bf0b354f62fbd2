/* The certificate in words. */
#ifndef EILC_DESIGN_DESCRIBE_H
#define EILC_DESIGN_DESCRIBE_H

#include "design/findings.h"
#include "design/learning_scales.h"

void describe_task(findings *f, const eilc_problem *problem);

/* For a draft whose plan is complete. */
void describe_design(arena *a, findings *f, const draft *d, const assessment *s,
                     const eilc_certificate *c);

/* The last lines: the warnings, and the verdict with its reasons. */
void describe_verdict(findings *f, const eilc_certificate *c);

#endif
