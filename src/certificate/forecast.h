/* The forecast: how far the error will fall, and at what input. */
#ifndef EILC_CERTIFICATE_FORECAST_H
#define EILC_CERTIFICATE_FORECAST_H

#include "certificate/bound.h"
#include "certificate/findings.h"

/* What is left of the model's first error once all is learned, as an RMS: with the modes above the
 * cutoff, and with all that an input can reach. */
typedef struct {
    double left, beyond;
} error_floor;

error_floor forecast_floor(arena *a, const draft *d);

/* The certificate's first lines, and the warnings on tuning and on the machine's settings. */
void forecast_describe(findings *f, const draft *d, const assessment *s, error_floor floor);
void forecast_on_machine(arena *a, findings *f, const draft *d, const simulated_behaviour *model,
                         const eilc_certificate *c);

#endif
