/* The reasons for which a design is refused or not certified, and the warnings on its analysis. */
#ifndef EILC_CERTIFICATE_VERDICT_H
#define EILC_CERTIFICATE_VERDICT_H

#include "certificate/bound.h"
#include "certificate/findings.h"

/* Each of these adds reasons, and says whether the design can go on to its next stage. */
bool verdict_on_loop(findings *f, const eilc_problem *problem, double radius);
bool verdict_on_form(findings *f, const draft *d);
bool verdict_on_modes(findings *f, const draft *d);
bool verdict_on_ranges(findings *f, const draft *d);
bool verdict_on_load(findings *f, const draft *d, gain_role role, double load);

/* Adds reasons and warnings, and says whether the design may run. */
bool verdict_on_analysis(findings *f, const draft *d, const assessment *s);

#endif
