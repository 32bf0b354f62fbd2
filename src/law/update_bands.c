#include "law/update_bands.h"

#include "base/helpers.h"

#include <math.h>
#include <string.h>

/* The bands are spaced by ratio, and each has a bin of its own while there are any. */
band_meter band_meter_create(arena *a, const plan *p)
{
    const size_t size = fourier_size(p->shape.samples);
    const size_t bins = size / 2 + 1;
    band_meter m = {.plan = p, .fourier = fourier_in(mat_zeros(a, FOURIER_SPACE, size).v, size)};
    for (size_t b = 1; b <= BANDS; b++) {
        const double from = (double)m.edge[b - 1] + 1;
        const double to = from * pow(((double)bins + 1) / from, 1.0 / (double)(BANDS + 1 - b));
        m.edge[b] = smaller((size_t)llround(fmax(to, from + 1)) - 1, bins);
    }
    return m;
}

double line_frequency(const plan *p, spectral_line line)
{
    return (double)line.bin / (double)fourier_size(p->shape.samples);
}

double phasor_size(phasor x)
{
    return hypot(x.real, x.imaginary);
}

phasor phasor_minus(phasor x, phasor y)
{
    return (phasor){x.real - y.real, x.imaginary - y.imaginary};
}

static phasor times(phasor x, double factor)
{
    return (phasor){x.real * factor, x.imaginary * factor};
}

static double power(phasor x)
{
    return x.real * x.real + x.imaginary * x.imaginary;
}

/* Both signals are real, so they go through one transform, as its two parts. */
static void transform(const band_meter *m, guard_tables tables, size_t input, double need)
{
    const shape *s = &m->plan->shape;
    double *work = m->fourier.work;
    memset(work, 0, 2 * m->fourier.size * sizeof *work);
    for (size_t k = 0, at = input; k < s->samples; k++, at += s->inputs) {
        work[2 * k] = (tables.next[at] - tables.ran[at]) / need;
        work[2 * k + 1] = (tables.next[at] - tables.anchor[at]) / need;
    }
    fourier_transform(&m->fourier);
}

typedef struct {
    phasor update, movement;
} bin_pair;

static bin_pair pair_at(const fourier *f, size_t bin)
{
    const double *x = f->work + 2 * bin;
    const double *y = f->work + 2 * ((f->size - bin) & (f->size - 1));
    return (bin_pair){{(x[0] + y[0]) / 2, (x[1] - y[1]) / 2},
                      {(x[1] + y[1]) / 2, (y[0] - x[0]) / 2}};
}

update_bands band_meter_read(const band_meter *m, guard_tables tables, const double *need,
                             spectral_line watched)
{
    const shape *s = &m->plan->shape;
    const size_t size = m->fourier.size;
    update_bands out = {0};
    double highest[BANDS] = {0};
    for (size_t input = 0; input < s->inputs; input++) {
        transform(m, tables, input, need[input]);
        for (size_t b = 0; b < BANDS; b++) {
            band_reading *sums = &out.bands[b];
            for (size_t bin = m->edge[b]; bin < m->edge[b + 1]; bin++) {
                const bin_pair pair = pair_at(&m->fourier, bin);
                const double mirrored = bin == 0 || bin == size / 2 ? 1 : 2;
                sums->update += mirrored * power(pair.update);
                sums->movement += mirrored * power(pair.movement);
                if (power(pair.update) > highest[b]) {
                    highest[b] = power(pair.update);
                    sums->strongest = (spectral_line){input, bin};
                    sums->its_update = times(pair.update, need[input]);
                    sums->its_movement = times(pair.movement, need[input]);
                }
            }
        }
        if (input == watched.input && watched.bin <= size / 2) {
            out.watched = times(pair_at(&m->fourier, watched.bin).update, need[input]);
        }
    }
    for (band_reading *b = out.bands; b < out.bands + BANDS; b++) {
        b->update = sqrt(b->update / (double)size / (double)s->samples);
        b->movement = sqrt(b->movement / (double)size / (double)s->samples);
        out.update = hypot(out.update, b->update);
    }
    return out;
}
