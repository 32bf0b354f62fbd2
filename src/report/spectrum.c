#include "report/spectrum.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define TWO_PI 6.283185307179586

/* Below this share of the highest peak, bands would only stretch the axis. */
#define DEPTH 1e-8

/* Harmonic h has h cycles in the trial. Each band has at least one, with half a harmonic to each
 * side, so the line does not dip into the zeros between them. */
static void set_bands(spectrum *s, double sample_time)
{
    size_t highest = s->samples / 2;
    double bins = (double)s->size / (double)s->samples; /* in a harmonic */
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
    s->edge[s->bands] = s->size / 2 + 1;
}

spectrum *spectrum_create(size_t samples, double sample_time)
{
    size_t size = 2; /* twice the trial or more, so a peak is never far from a bin */
    while (size < 2 * samples) {
        size *= 2;
    }
    spectrum *s = calloc(1, sizeof *s + 3 * size * sizeof(double));
    if (s == NULL) {
        return NULL;
    }
    s->samples = samples;
    s->size = size;
    s->turns = s->space;
    s->work = s->space + size;
    for (size_t k = 0; k < size / 2; k++) {
        s->turns[2 * k] = cos(TWO_PI * (double)k / (double)size);
        s->turns[2 * k + 1] = -sin(TWO_PI * (double)k / (double)size);
    }
    set_bands(s, sample_time);
    return s;
}

/* The Fourier transform in place, by decimation in frequency: the bins end in bit-reversed order.
 * The report is part of the runtime, which may link no library for it. */
static void transform(const spectrum *s)
{
    for (size_t half = s->size / 2, skip = 1; half > 0; half /= 2, skip *= 2) {
        for (double *block = s->work; block < s->work + 2 * s->size; block += 4 * half) {
            for (size_t k = 0; k < half; k++) {
                double *x = block + 2 * k;
                double *y = x + 2 * half;
                const double *turn = s->turns + 2 * k * skip;
                double real = x[0] - y[0];
                double imaginary = x[1] - y[1];
                x[0] += y[0];
                x[1] += y[1];
                y[0] = real * turn[0] - imaginary * turn[1];
                y[1] = real * turn[1] + imaginary * turn[0];
            }
        }
    }
}

static const double *bin_at(const spectrum *s, size_t bin)
{
    size_t reversed = 0;
    for (size_t bit = 1; bit < s->size; bit *= 2) {
        reversed = 2 * reversed + ((bin & bit) != 0);
    }
    return s->work + 2 * reversed;
}

void spectrum_of_error(spectrum *s, const double *reference, const double *output, size_t stride,
                       double *amplitudes)
{
    /* A constant error would leak into every band. */
    double mean = 0;
    for (size_t k = 0; k < s->samples; k++) {
        mean += (reference[k * stride] - output[k * stride]) / (double)s->samples;
    }
    memset(s->work, 0, 2 * s->size * sizeof *s->work);
    for (size_t k = 0; k < s->samples; k++) {
        s->work[2 * k] = reference[k * stride] - output[k * stride] - mean;
    }
    transform(s);
    double highest = 0;
    for (size_t b = 0; b < s->bands; b++) {
        double peak = 0;
        for (size_t bin = s->edge[b]; bin < s->edge[b + 1]; bin++) {
            const double *z = bin_at(s, bin);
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
