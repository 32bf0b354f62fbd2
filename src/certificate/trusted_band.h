/* How far a model that was fitted to a measured response can be trusted for learning. */
#ifndef EILC_CERTIFICATE_TRUSTED_BAND_H
#define EILC_CERTIFICATE_TRUSTED_BAND_H

#include "certificate/data_factors.h"
#include "certificate/findings.h"

typedef struct {
    data_factors on_data; /* no rows if the band was not judged */
    mat filtered;         /* those factors, times the design's Q-filter and forgetting */
    double low, high;     /* in Hz: where the law converges on the data; NaN if nowhere */
    double lowpass; /* the highest within the band that lets nothing grow; 0 if none is needed, or
                       NaN */
    const char *words;
} trusted_band;

#define TRUSTED_BAND_UNKNOWN ((trusted_band){.low = NAN, .high = NAN, .lowpass = NAN})

/* Warns if the design learns outside the band, or the move lies outside it. The problem has a
 * measurement, and the draft its first error. The result is in the findings' memory. */
trusted_band trusted_band_of(arena *a, findings *f, const struct draft *d);

#endif
