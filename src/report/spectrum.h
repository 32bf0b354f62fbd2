/* The amplitude spectrum of one channel's error over a trial, in bands of equal width on a
 * logarithmic axis. A band holds its highest peak, so a narrow resonance keeps its height. */
#ifndef EILC_REPORT_SPECTRUM_H
#define EILC_REPORT_SPECTRUM_H

#include "base/fourier.h"

enum { SPECTRUM_BANDS = 360 /* about a chart's width in pixels */ };

typedef struct {
    size_t samples;
    size_t bands;
    double hertz[SPECTRUM_BANDS]; /* each band's middle, from 1/duration to half the sample rate */
    size_t edge[SPECTRUM_BANDS + 1]; /* band b is the bins from edge[b] up to edge[b + 1] */
    fourier fourier;
    double space[];
} spectrum;

/* NULL if there is no memory. Release it with free(). */
spectrum *spectrum_create(size_t samples, double sample_time);

/* Of reference[k·stride] − output[k·stride], into s->bands amplitudes. A sine that lasts the whole
 * trial shows its own amplitude, less at most 10%. There is no window, since the error at a move's
 * ends counts as much as that in its middle. */
void spectrum_of_error(spectrum *s, const double *reference, const double *output, size_t stride,
                       double *amplitudes);

#endif
