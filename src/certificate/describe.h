/* The certificate in words. */
#ifndef EILC_CERTIFICATE_DESCRIBE_H
#define EILC_CERTIFICATE_DESCRIBE_H

#include "certificate/bound.h"
#include "certificate/trusted_band.h"

void describe_task(findings *f, const eilc_problem *problem, const trusted_band *band);

/* For a draft whose plan is complete. It describes the task too. */
void describe_design(arena *a, findings *f, const draft *d, const assessment *s,
                     const trusted_band *band, const eilc_certificate *c);

/* The last lines: the warnings, and the verdict with its reasons. */
void describe_verdict(findings *f, const eilc_certificate *c);

#endif
