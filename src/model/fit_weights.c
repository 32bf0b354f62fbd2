#include "model/fit_weights.h"

#include "base/apply.h"
#include "base/helpers.h"
#include "model/columns.h"

#include <math.h>

/* However clean the data look, each is taken to be uncertain by this share of its size. */
#define LEAST_UNCERTAINTY 0.01

/* A response that is weak beside the others of its input and of its output counts as this share of
 * them, so that the noise of a missing coupling is not fitted. */
#define WEAK_COUPLING 0.01

/* Deviations that are not worth another state, as a share of the size. For an impulse response it
 * is a share of the largest step, since a rigid body's ramp dwarfs its resonances. */
#define EXACT 1e-5

/* How far a point's logarithm may count as lying below both its neighbours'. */
#define DEEPEST_DIP 1.0

/* Points on each side that give a point's size, and its noise. Where the data are mostly noise, the
 * size takes as many as the noise. */
enum { SIZE_REACH = 2, NOISE_REACH = 12 };

/* `sizes` has a row for each response. */
static void lift_weak(arena *a, const measured_response *form, mat sizes)
{
    const size_t p = form->outputs;
    const mat own = mat_copy(a, sizes);
    const double least = 1e-30 * mat_max_abs(own);
    double *peaks = mat_zeros(a, form->inputs + p, 1).v;
    for (size_t k = 0; k < sizes.cols; k++) {
        for (size_t i = 0; i < form->inputs + p; i++) {
            peaks[i] = least;
        }
        for (size_t c = 0; c < sizes.rows; c++) {
            peaks[c % p] = fmax(peaks[c % p], AT(own, c, k));
            peaks[p + c / p] = fmax(peaks[p + c / p], AT(own, c, k));
        }
        for (size_t c = 0; c < sizes.rows; c++) {
            const double weak = WEAK_COUPLING * fmin(peaks[c % p], peaks[p + c / p]);
            AT(sizes, c, k) = fmax(AT(own, c, k), weak);
        }
    }
}

/* From its fourth differences. */
double sample_noise(arena *a, const double *h, size_t count)
{
    if (count < 32) {
        return 0;
    }
    const mat rough = mat_zeros(a, count - 4, 1);
    for (size_t k = 0; k < rough.rows; k++) {
        rough.v[k] = fabs(h[k] - 4 * h[k + 1] + 6 * h[k + 2] - 4 * h[k + 3] + h[k + 4]);
    }
    return column_quantile(rough, 0.5) / (0.6745 * sqrt(70));
}

/* The step of a sensor whose record is a staircase; else 0. A few round taps are none. */
static double quantum_of(arena *a, const double *h, size_t count)
{
    enum { FEWEST_LEVELS = 6, FEWEST_SAMPLES = 32 };
    const mat sorted = {count, 1, arena_copy(a, h, count, sizeof *h)};
    column_sort(sorted);
    double step = INFINITY;
    size_t levels = 1;
    size_t treads = 0;
    size_t first = count;
    size_t last = 0;
    for (size_t k = 1; k < count; k++) {
        const double gap = sorted.v[k] - sorted.v[k - 1];
        step = gap > 0 ? fmin(step, gap) : step;
        levels += gap > 0;
        first = h[k] != h[k - 1] ? smaller(first, k) : first;
        last = h[k] != h[k - 1] ? k : last;
        treads += k + 1 < count && h[k - 1] == h[k] && h[k] != h[k + 1];
    }
    return levels >= FEWEST_LEVELS && treads >= FEWEST_LEVELS / 2 && last >= first + FEWEST_SAMPLES
               ? step
               : 0;
}

static void weigh_samples(arena *a, fit_data *d)
{
    const mat sizes = mat_zeros(a, d->values.rows, 1);
    for (size_t c = 0; c < sizes.rows; c++) {
        sizes.v[c] = vector_peak(&AT(d->values, c, 0), d->length);
    }
    const mat own = mat_copy(a, sizes);
    lift_weak(a, &d->form, sizes);
    double gentlest = 1;
    double rounding = 0; /* the cost of the true model, had the response never died away */
    for (size_t c = 0; c < sizes.rows; c++) {
        const double *h = &AT(d->values, c, 0);
        if (own.v[c] > 0) {
            gentlest = fmin(gentlest, vector_peak_difference(h, h + 1, d->length - 1) / own.v[c]);
        }
        const double rounded = quantum_of(a, &AT(d->given, c, 0), d->length) / sqrt(12);
        const double noise = fmax(sample_noise(a, h, d->length), rounded);
        for (size_t k = 0; k < d->length; k++) {
            AT(d->sizes, c, k) = sizes.v[c];
            AT(d->weights, c, k) = 1 / hypot(LEAST_UNCERTAINTY * sizes.v[c], noise);
        }
        rounding += pow(rounded * AT(d->weights, c, 0), 2) / (double)sizes.rows;
    }
    d->exact_cost *= pow(fmax(gentlest, 1 / (double)d->length), 2);
    d->exact_cost = fmax(d->exact_cost, rounding / 2);
}

/* How far a level lies above the mean of its two neighbours. */
static double bend(const double *levels, size_t k)
{
    return levels[k] - (levels[k - 1] + levels[k + 1]) / 2;
}

/* As a share of the response. Magnitudes are used, since a delay may turn the phase by any amount
 * from one point to the next. */
static double relative_noise(const double *levels, size_t points, size_t k)
{
    double bends[2 * NOISE_REACH + 1];
    size_t count = 0;
    for (size_t i = k > NOISE_REACH ? k - NOISE_REACH : 1; i <= k + NOISE_REACH && i + 1 < points;
         i++) {
        bends[count++] = fabs(bend(levels, i));
    }
    return column_quantile((mat){count, 1, bends}, 0.5) / (0.6745 * sqrt(1.5));
}

/* A point on a zero of the response, such as a sampled mass has at half the sample rate, is no more
 * certain than its neighbours. */
static void fill_dips(double *levels, size_t points)
{
    for (size_t k = 0; k < points; k++) {
        const double beside =
            fmin(levels[k > 0 ? k - 1 : 1], levels[k + 1 < points ? k + 1 : k - 1]);
        levels[k] = fmax(levels[k], beside - DEEPEST_DIP);
    }
}

static void weigh_frequencies(arena *a, fit_data *d)
{
    const size_t points = d->length / 2;
    const mat levels = mat_zeros(a, d->values.rows, points);
    const mat sizes = mat_zeros(a, d->values.rows, points);
    const mat noises = mat_zeros(a, d->values.rows, points);
    const double least = 1e-30 * mat_max_abs(d->given);
    for (size_t c = 0; c < levels.rows; c++) {
        for (size_t k = 0; k < points; k++) {
            AT(levels, c, k) = log(cabs(fit_point(d, d->given, c, k)) + least);
        }
        fill_dips(&AT(levels, c, 0), points);
        for (size_t k = 0; k < points; k++) {
            const double *level = &AT(levels, c, 0);
            AT(noises, c, k) = relative_noise(level, points, k);
            const size_t reach = smaller(AT(noises, c, k) > MOSTLY_NOISE ? NOISE_REACH : SIZE_REACH,
                                         smaller(k, points - 1 - k));
            double sum = 0;
            for (size_t i = k - reach; i <= k + reach; i++) {
                sum += level[i];
            }
            AT(sizes, c, k) = exp(fmax(sum / (double)(2 * reach + 1), level[k] - 1));
            AT(noises, c, k) *= AT(sizes, c, k);
        }
    }
    lift_weak(a, &d->form, sizes);
    for (size_t c = 0; c < levels.rows; c++) {
        for (size_t k = 0; k < points; k++) {
            const double weight = 1 / hypot(LEAST_UNCERTAINTY * AT(sizes, c, k), AT(noises, c, k));
            fit_set_point(d, d->sizes, c, k, AT(sizes, c, k) * (1 + I));
            fit_set_point(d, d->weights, c, k, weight * (1 + I));
        }
    }
}

void fit_weigh(arena *a, fit_data *d)
{
    const arena_mark mark = arena_save(a);
    d->exact_cost = pow(EXACT / LEAST_UNCERTAINTY, 2);
    (d->timed ? weigh_samples : weigh_frequencies)(a, d);
    for (size_t i = 0; i < d->kept.rows * d->kept.cols; i++) {
        d->weights.v[i] *= d->kept.v[i];
    }
    arena_release(a, mark, NULL);
}
