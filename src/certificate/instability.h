/* Words for learning that grows errors. */
#ifndef EILC_CERTIFICATE_INSTABILITY_H
#define EILC_CERTIFICATE_INSTABILITY_H

#include "certificate/iteration.h"

/* The radius, to the digits that are known. */
const char *instability_radius(arena *a, const iteration *it);

/* What follows the radius in a sentence: how and where errors grow, and the cures. */
const char *instability_account(arena *a, const draft *d, const iteration *it);

/* Rounded down to two digits, for a setting that a message advises. */
double two_digits_down(double x);

#endif
