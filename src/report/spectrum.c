#include "report/spectrum.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Below this share of the highest peak, bands would only stretch the axis. */
#define DEPTH 1e-8

/* Harmonic h has h cycles in the trial. Each band has at least one, with half a harmonic to each
 * side, so the line does not dip into the zeros between them. */
static void set_bands(spectrum *s, double sample_time)
{
    size_t highest = s->samples / 2;
    double bins = (double)s->fourier.size / (double)s->samples; /* in a harmonic */
    size_t harmonic = 1;
    for (size_t b = 1; b <= SPECTRUM_BANDS && harmonic <= highest; b++) {
        size_t last = (size_t)llround(pow((double)highest, (double)b / SPECTRUM_BANDS));
        if (last >= harmonic) {
            s->edge[s->bands] = (size_t)ceil(((double)harmonic - 0.5) * bins);
            s->hertz[s->bands++] =
                sqrt((double)harmonic * (double)last) / ((double)s->samples * sample_time);
            harmonic = last + 1;
        }
    }
    s->edge[s->bands] = s->fourier.size / 2 + 1;
}

spectrum *spectrum_create(size_t samples, double sample_time)
{
    /* Twice the trial or more, so a peak is never far from a bin. */
    const size_t size = fourier_size(2 * samples);
    spectrum *s = calloc(1, sizeof *s + FOURIER_SPACE * size * sizeof(double));
    if (s == NULL) {
        return NULL;
    }
    s->samples = samples;
    s->fourier = fourier_in(s->space, size);
    set_bands(s, sample_time);
    return s;
}

void spectrum_of_error(spectrum *s, const double *reference, const double *output, size_t stride,
                       double *amplitudes)
{
    /* A constant error would leak into every band. */
    double mean = 0;
    for (size_t k = 0; k < s->samples; k++) {
        mean += (reference[k * stride] - output[k * stride]) / (double)s->samples;
    }
    memset(s->fourier.work, 0, 2 * s->fourier.size * sizeof *s->fourier.work);
    for (size_t k = 0; k < s->samples; k++) {
        s->fourier.work[2 * k] = reference[k * stride] - output[k * stride] - mean;
    }
    fourier_transform(&s->fourier);
    double highest = 0;
    for (size_t b = 0; b < s->bands; b++) {
        double peak = 0;
        for (size_t bin = s->edge[b]; bin < s->edge[b + 1]; bin++) {
            const double *z = s->fourier.work + 2 * bin;
            double power = z[0] * z[0] + z[1] * z[1];
            peak = power <= peak ? peak : power; /* keeps NaN */
        }
        amplitudes[b] = 2 * sqrt(peak) / (double)s->samples;
        highest = fmax(highest, amplitudes[b]);
    }
    for (size_t b = 0; b < s->bands; b++) {
        amplitudes[b] = amplitudes[b] < DEPTH * highest ? DEPTH * highest : amplitudes[b];
    }
}
