#include "learning/tap_rounding.h"

#include "base/apply.h"
#include "base/helpers.h"

#include <kiss_fftr.h>
#include <math.h>

struct tap_rounding_run {
    const tap_rounding *change;
    kiss_fftr_cfg forward, backward;
    float *signal;
    kiss_fft_cpx *channels, *sum;
    double *peaks;
};

static size_t bins(const tap_rounding *f)
{
    return f->length / 2 + 1;
}

static kiss_fft_cpx *spectrum(const tap_rounding *f, size_t input, size_t output)
{
    return (kiss_fft_cpx *)f->spectra + (input * f->outputs + output) * bins(f);
}

/* Lengths with the factors 2, 3 and 5 alone need no memory but this. */
static kiss_fftr_cfg transform_create(arena *a, size_t length, bool inverse)
{
    size_t bytes = 0;
    kiss_fftr_alloc((int)length, inverse, NULL, &bytes);
    return kiss_fftr_alloc((int)length, inverse, arena_alloc(a, bytes, 1), &bytes);
}

/* Puts `count` values, `step` apart, at the start of the signal, and gives what it divided them by.
 */
static double load(float *signal, size_t length, const double *values, size_t count, size_t step)
{
    double peak = 1e-300;
    for (size_t k = 0; k < count; k++) {
        peak = fabs(values[k * step]) > peak ? fabs(values[k * step]) : peak;
    }
    for (size_t k = 0; k < length; k++) {
        const double share = k < count ? values[k * step] / peak : 0;
        signal[k] = fabs(share) < 1e-15 ? 0 : (float)share;
    }
    return peak;
}

tap_rounding tap_rounding_create(arena *a, mat taps, size_t outputs)
{
    enum { SHORTEST = 512 };
    const size_t lags = taps.cols / outputs;
    const size_t samples = (lags + 1) / 2;
    tap_rounding f = {
        .samples = samples,
        .inputs = taps.rows,
        .outputs = outputs,
        .length = 2 * (size_t)kiss_fft_next_fast_size(samples > SHORTEST ? (int)samples : SHORTEST),
        .sizes = mat_zeros(a, taps.rows, outputs)};
    f.spectra = arena_alloc(a, taps.rows * outputs * bins(&f), sizeof(kiss_fft_cpx));
    const arena_mark mark = arena_save(a);
    kiss_fftr_cfg forward = transform_create(a, f.length, false);
    float *signal = arena_alloc(a, 2 * f.length, sizeof *signal);
    for (size_t i = 0; i < f.inputs * outputs; i++) {
        f.sizes.v[i] = load(signal, f.length, &AT(taps, i / outputs, i % outputs), lags, outputs);
        for (size_t k = 0; k + 1 < samples; k++) { /* negative lags go round to the end */
            signal[f.length + k] = signal[k];
        }
        kiss_fftr(forward, signal + samples - 1, spectrum(&f, i / outputs, i % outputs));
    }
    arena_release(a, mark, NULL);
    return f;
}

/* `sums` has a row for each bin, and a column for each row of a matrix and then each column. */
static void add_sizes(mat sums, size_t row, size_t column, double factor,
                      const kiss_fft_cpx *values)
{
    for (size_t bin = 0; bin < sums.rows; bin++) {
        const double size =
            factor * sqrtf(values[bin].r * values[bin].r + values[bin].i * values[bin].i);
        AT(sums, bin, row) += size;
        AT(sums, bin, column) += size;
    }
}

/* Schur's bound on the 2-norm, at the worst bin, with room for single precision. */
static double worst_norm(mat sums, size_t rows)
{
    double square = 0;
    for (size_t bin = 0; bin < sums.rows; bin++) {
        square = fmax(square, vector_peak(&AT(sums, bin, 0), rows) *
                                  vector_peak(&AT(sums, bin, rows), sums.cols - rows));
    }
    return 1.001 * sqrt(square);
}

/* A trial's convolution is part of the circulant with these eigenvalues. */
double tap_rounding_norm(arena *a, const tap_rounding *f, mat rows, mat cols)
{
    const arena_mark mark = arena_save(a);
    const mat sums = mat_zeros(a, bins(f), f->inputs + f->outputs);
    for (size_t i = 0; i < f->inputs; i++) {
        for (size_t j = 0; j < f->outputs; j++) {
            add_sizes(sums, i, f->inputs + j, rows.v[i] * AT(f->sizes, i, j) * cols.v[j],
                      spectrum(f, i, j));
        }
    }
    const double norm = worst_norm(sums, f->inputs);
    arena_release(a, mark, NULL);
    return norm;
}

double tap_rounding_pieces_norm(arena *a, mat taps, size_t outputs, size_t piece, size_t length)
{
    const arena_mark mark = arena_save(a);
    const size_t lags = taps.cols / outputs;
    const mat sums = mat_zeros(a, length / 2 + 1, taps.rows + outputs);
    kiss_fftr_cfg forward = transform_create(a, length, false);
    float *signal = arena_alloc(a, length, sizeof *signal);
    kiss_fft_cpx *values = arena_alloc(a, sums.rows, sizeof *values);
    for (size_t first = 0; first < lags; first += piece) {
        for (size_t i = 0; i < taps.rows * outputs; i++) {
            const double size =
                load(signal, length, &AT(taps, i / outputs, first * outputs + i % outputs),
                     smaller(piece, lags - first), outputs);
            kiss_fftr(forward, signal, values);
            add_sizes(sums, i / outputs, taps.rows + i % outputs, size, values);
        }
    }
    const double norm = worst_norm(sums, taps.rows);
    arena_release(a, mark, NULL);
    return norm;
}

tap_rounding_run *tap_rounding_run_create(arena *a, const tap_rounding *f)
{
    const size_t most = f->inputs > f->outputs ? f->inputs : f->outputs;
    const tap_rounding_run run = {.change = f,
                                  .forward = transform_create(a, f->length, false),
                                  .backward = transform_create(a, f->length, true),
                                  .signal = arena_alloc(a, f->length, sizeof(float)),
                                  .channels = arena_alloc(a, most * bins(f), sizeof(kiss_fft_cpx)),
                                  .sum = arena_alloc(a, bins(f), sizeof(kiss_fft_cpx)),
                                  .peaks = mat_zeros(a, most, 1).v};
    return arena_copy(a, &run, 1, sizeof run);
}

/* Leaves one channel's spectrum in run->sum, and gives what it is to be multiplied by. */
static double mix(tap_rounding_run *run, bool transposed, size_t channel)
{
    const tap_rounding *f = run->change;
    const size_t sources = transposed ? f->inputs : f->outputs;
    double largest = 1e-300;
    for (size_t j = 0; j < sources; j++) {
        largest = fmax(largest, run->peaks[j] * (transposed ? AT(f->sizes, j, channel)
                                                            : AT(f->sizes, channel, j)));
    }
    for (size_t bin = 0; bin < bins(f); bin++) {
        run->sum[bin] = (kiss_fft_cpx){0, 0};
    }
    for (size_t j = 0; j < sources; j++) {
        const size_t input = transposed ? j : channel;
        const size_t output = transposed ? channel : j;
        const double share = run->peaks[j] * AT(f->sizes, input, output) / largest;
        const float real = share < 1e-15 ? 0 : (float)share;
        const float imaginary = transposed ? -real : real;
        const kiss_fft_cpx *h = spectrum(f, input, output);
        const kiss_fft_cpx *x = run->channels + j * bins(f);
        for (size_t bin = 0; bin < bins(f); bin++) {
            run->sum[bin].r += real * h[bin].r * x[bin].r - imaginary * h[bin].i * x[bin].i;
            run->sum[bin].i += real * h[bin].r * x[bin].i + imaginary * h[bin].i * x[bin].r;
        }
    }
    return largest / (double)f->length;
}

void tap_rounding_add(tap_rounding_run *run, bool transposed, const double *in, double *out)
{
    const tap_rounding *f = run->change;
    const size_t sources = transposed ? f->inputs : f->outputs;
    const size_t targets = transposed ? f->outputs : f->inputs;
    for (size_t j = 0; j < sources; j++) {
        run->peaks[j] = load(run->signal, f->length, in + j, f->samples, sources);
        kiss_fftr(run->forward, run->signal, run->channels + j * bins(f));
    }
    for (size_t i = 0; i < targets; i++) {
        const double factor = mix(run, transposed, i);
        kiss_fftri(run->backward, run->sum, run->signal);
        for (size_t k = 0; k < f->samples; k++) {
            out[k * targets + i] += factor * run->signal[k];
        }
    }
}
