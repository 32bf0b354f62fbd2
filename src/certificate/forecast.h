/* The forecast: how far the error will fall, and at what input. */
#ifndef EILC_CERTIFICATE_FORECAST_H
#define EILC_CERTIFICATE_FORECAST_H

#include "certificate/bound.h"
#include "certificate/gain_kind.h"

/* The certificate's first lines, and the warnings on tuning and on the machine's settings. */
void forecast_describe(arena *a, findings *f, const draft *d, const assessment *s,
                       error_floor floor);
void forecast_on_machine(arena *a, findings *f, const draft *d, const simulated_behaviour *model,
                         const eilc_certificate *c);

#endif
