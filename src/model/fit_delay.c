#include "model/fit_delay.h"

#include "base/apply.h"
#include "base/helpers.h"
#include "model/fit_weights.h"

#include <math.h>

/* Of two in a row if there are any, since one may be a glitch. */
size_t fit_onset(arena *a, const fit_data *d, size_t response)
{
    const double *h = &AT(d->values, response, 0);
    const double level =
        fmax(fmin(5 * sample_noise(a, h, d->length), vector_peak(h, d->length) / 2),
             1e-12 * mat_max_abs(d->values));
    size_t lone = d->length;
    for (size_t k = d->origin; k < d->length; k++) {
        if (fabs(h[k]) > level && k + 1 < d->length && fabs(h[k + 1]) > level) {
            return k;
        }
        lone = fabs(h[k]) > level ? smaller(lone, k) : lone;
    }
    return lone;
}

static double earliest_onset(arena *a, const fit_data *d, size_t input)
{
    size_t first = d->length;
    for (size_t c = input * d->form.outputs; c < (input + 1) * d->form.outputs; c++) {
        first = smaller(first, fit_onset(a, d, c));
    }
    return first < d->length ? (double)(first - d->origin) : 0;
}

/* Gives the magnitude of the terms' sum, and turns each on by its own angle. */
static double sum_and_turn(double *restrict x, double *restrict y, const double *restrict cosines,
                           const double *restrict sines, size_t count)
{
    double real = 0;
    double imaginary = 0;
    for (size_t k = 0; k < count; k++) {
        const double old = x[k];
        real += old;
        imaginary += y[k];
        x[k] = old * cosines[k] - y[k] * sines[k];
        y[k] = old * sines[k] + y[k] * cosines[k];
    }
    return hypot(real, imaginary);
}

/* Between its corners, a response without delay keeps its phase, up to the half turns of its
 * resonances. So the squared phases line up best when the right delay is taken out. */
static double straightening_delay(arena *a, const fit_data *d, size_t input)
{
    const size_t points = d->length / 2;
    const double *angles = d->form.angles.v;
    const double step = 0.25 / d->fastest;
    const double most = fmin(d->form.most_delay, 1.5 * (double)points / d->fastest);
    const mat scores = mat_zeros(a, (size_t)(most / step) + 1, 1);
    for (size_t c = input * d->form.outputs; c < (input + 1) * d->form.outputs; c++) {
        /* Each is a row of real parts and one of imaginary parts. */
        const mat terms = mat_zeros(a, 2, points);
        const mat turns = mat_zeros(a, 2, points);
        for (size_t k = 1; k < points; k++) {
            const double complex h = fit_point(d, d->values, c, k);
            const double trust = fmin(cabs(h) * AT(d->weights, c, 2 * k), 10);
            const double size = trust * trust * (angles[k] - angles[k - 1]);
            AT(terms, 0, k) = size * cos(2 * carg(h));
            AT(terms, 1, k) = size * sin(2 * carg(h));
            AT(turns, 0, k) = cos(2 * angles[k] * step);
            AT(turns, 1, k) = sin(2 * angles[k] * step);
        }
        for (size_t i = 0; i < scores.rows; i++) {
            scores.v[i] +=
                sum_and_turn(terms.v, terms.v + points, turns.v, turns.v + points, points);
        }
    }
    size_t best = 0;
    for (size_t i = 1; i < scores.rows; i++) {
        best = scores.v[i] > scores.v[best] ? i : best;
    }
    return (double)best * step;
}

double fit_delay_guess(arena *a, const fit_data *d, size_t input)
{
    const arena_mark mark = arena_save(a);
    const double delay = d->timed ? earliest_onset(a, d, input) : straightening_delay(a, d, input);
    arena_release(a, mark, NULL);
    return delay;
}
