#include "model/fit_data.h"

#include "base/apply.h"
#include "base/constants.h"
#include "base/helpers.h"
#include "model/columns.h"
#include "model/response.h"

#include <math.h>

/* However clean the data look, each is taken to be uncertain by this share of its size. */
#define LEAST_UNCERTAINTY 0.01

/* A response that is weak beside the others of its input and of its output counts as this share of
 * them, so that the noise of a missing coupling is not fitted. */
#define WEAK_COUPLING 0.01

/* Deviations that are not worth another state. An impulse response needs more digits, since a
 * rigid body's ramp dwarfs its resonances. */
#define EXACT_FREQUENCY 1e-5
#define EXACT_IMPULSE 1e-8

/* A lone point that stands out, such as the mains, is taken to be this many deviations off. */
#define OUTLIER 3

/* Points on each side that give a point's size, and its noise. Where the noise is above this share,
 * the size takes as many as the noise. */
#define MOSTLY_NOISE 0.25
enum { SIZE_REACH = 2, NOISE_REACH = 12 };

static double complex entry(const double *signal, size_t k)
{
    return signal[2 * k] + I * signal[2 * k + 1];
}

static void set_entry(double *signal, size_t k, double complex value)
{
    signal[2 * k] = creal(value);
    signal[2 * k + 1] = cimag(value);
}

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

/* The standard deviation of white noise on a smooth signal, from its fourth differences. */
static double sample_noise(arena *a, const double *h, size_t count)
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

static void weigh_samples(arena *a, fit_data *d)
{
    const mat sizes = mat_zeros(a, d->values.rows, 1);
    for (size_t c = 0; c < sizes.rows; c++) {
        sizes.v[c] = vector_peak(&AT(d->values, c, 0), d->length);
    }
    lift_weak(a, &d->form, sizes);
    for (size_t c = 0; c < sizes.rows; c++) {
        const double noise = sample_noise(a, &AT(d->values, c, 0), d->length);
        for (size_t k = 0; k < d->length; k++) {
            AT(d->sizes, c, k) = sizes.v[c];
            AT(d->weights, c, k) = 1 / hypot(LEAST_UNCERTAINTY * sizes.v[c], noise);
        }
    }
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

static void weigh_frequencies(arena *a, fit_data *d)
{
    const size_t points = d->length / 2;
    const mat levels = mat_zeros(a, d->values.rows, points);
    const mat sizes = mat_zeros(a, d->values.rows, points);
    const mat noises = mat_zeros(a, d->values.rows, points);
    const double least = 1e-30 * mat_max_abs(d->values);
    for (size_t c = 0; c < levels.rows; c++) {
        for (size_t k = 0; k < points; k++) {
            AT(levels, c, k) = log(cabs(entry(&AT(d->values, c, 0), k)) + least);
        }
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
        const double *level = &AT(levels, c, 0);
        for (size_t k = 0; k < points; k++) {
            const double lone =
                k > 0 && k + 1 < points ? exp(level[k]) - exp(level[k] - bend(level, k)) : 0;
            const double noise = fmax(AT(noises, c, k), fabs(lone) / OUTLIER);
            const double weight = 1 / hypot(LEAST_UNCERTAINTY * AT(sizes, c, k), noise);
            set_entry(&AT(d->sizes, c, 0), k, AT(sizes, c, k) * (1 + I) / sqrt(2));
            set_entry(&AT(d->weights, c, 0), k, weight * (1 + I));
        }
    }
}

static void use_all(arena *a, fit_data *d)
{
    d->used_count = d->length;
    d->used = arena_alloc(a, d->length, sizeof *d->used);
    for (size_t k = 0; k < d->length; k++) {
        d->used[k] = k;
    }
}

fit_data fit_data_create(arena *a, const measured_response *measured)
{
    const size_t points = measured->values.rows;
    const size_t count = measured->inputs * measured->outputs;
    fit_data d = {.form = *measured, .timed = measured->angles.rows == 0};
    const size_t parts = d.timed ? 1 : 2;
    d.length = parts * points;
    d.values = mat_zeros(a, count, d.length);
    d.sizes = mat_zeros(a, count, d.length);
    d.weights = mat_zeros(a, count, d.length);
    d.x = mat_zeros(a, 1, d.length);
    for (size_t c = 0; c < count; c++) {
        for (size_t k = 0; k < d.length; k++) {
            AT(d.values, c, k) = AT(measured->values, k / parts, c * parts + k % parts);
        }
    }
    for (size_t k = 0; k < measured->angles.rows; k++) {
        const double angle = measured->angles.v[k];
        set_entry(d.x.v, k,
                  measured->continuous ? I * angle : -2 * pow(sin(angle / 2), 2) + I * sin(angle));
    }
    use_all(a, &d);
    d.slowest = d.timed ? 1 / (double)points : measured->angles.v[0];
    d.fastest = d.timed ? PI : measured->angles.v[points - 1];
    d.exact_cost = pow((d.timed ? EXACT_IMPULSE : EXACT_FREQUENCY) / LEAST_UNCERTAINTY, 2);
    const arena_mark mark = arena_save(a);
    (d.timed ? weigh_samples : weigh_frequencies)(a, &d);
    arena_release(a, mark, NULL);
    return d;
}

static mat picked(arena *a, mat m, const size_t *points, size_t count, size_t parts)
{
    const mat few = mat_zeros(a, m.rows, count * parts);
    for (size_t c = 0; c < m.rows; c++) {
        for (size_t k = 0; k < few.cols; k++) {
            AT(few, c, k) = AT(m, c, points[k / parts] * parts + k % parts);
        }
    }
    return few;
}

/* The gaps between the points that are kept start at 1, and grow in proportion to the index. */
fit_data fit_data_thinned(arena *a, const fit_data *d, size_t points)
{
    const size_t all = d->timed ? d->length : d->length / 2;
    fit_data few = *d;
    if (all <= points) {
        return few;
    }
    size_t *kept = arena_alloc(a, points, sizeof *kept);
    for (size_t k = 0; k < points; k++) {
        kept[k] = k + (size_t)((double)(all - points) * pow((double)k / (double)(points - 1), 3));
    }
    if (d->timed) { /* a filter needs every sample */
        few.used = kept;
        few.used_count = points;
        return few;
    }
    few.length = 2 * points;
    use_all(a, &few);
    few.x = picked(a, d->x, kept, points, 2);
    few.values = picked(a, d->values, kept, points, 2);
    few.sizes = picked(a, d->sizes, kept, points, 2);
    few.weights = picked(a, d->weights, kept, points, 2);
    few.form.angles =
        (mat){points, 1, picked(a, (mat){1, all, d->form.angles.v}, kept, points, 1).v};
    return few;
}

/* The first sample that stands out from the noise. */
static double onset(arena *a, const fit_data *d, size_t input)
{
    size_t first = d->length;
    for (size_t c = input * d->form.outputs; c < (input + 1) * d->form.outputs; c++) {
        const double *h = &AT(d->values, c, 0);
        const double level =
            fmax(fmin(5 * sample_noise(a, h, d->length), vector_peak(h, d->length) / 2),
                 1e-12 * AT(d->sizes, c, 0));
        size_t k = 0;
        while (k < first && fabs(h[k]) <= level) {
            k++;
        }
        first = k;
    }
    return first < d->length ? (double)first : 0;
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
        double *sums = mat_zeros(a, scores.rows, 2).v;
        for (size_t k = 1; k < points; k++) {
            const double complex h = entry(&AT(d->values, c, 0), k);
            const double trust = fmin(cabs(h) * AT(d->weights, c, 2 * k), 10);
            const double complex turn = cexp(2 * I * angles[k] * step);
            double complex term =
                trust * trust * (angles[k] - angles[k - 1]) * cexp(2 * I * carg(h));
            for (size_t i = 0; i < scores.rows; i++) {
                set_entry(sums, i, entry(sums, i) + term);
                term *= turn;
            }
        }
        for (size_t i = 0; i < scores.rows; i++) {
            scores.v[i] += cabs(entry(sums, i));
        }
    }
    size_t best = 0;
    for (size_t i = 1; i < scores.rows; i++) {
        best = scores.v[i] > scores.v[best] ? i : best;
    }
    return (double)best * step;
}

double fit_data_delay(arena *a, const fit_data *d, size_t input)
{
    const arena_mark mark = arena_save(a);
    const double delay = d->timed ? onset(a, d, input) : straightening_delay(a, d, input);
    arena_release(a, mark, NULL);
    return delay;
}

void signal_of_delay(const fit_data *d, double delay, double *out)
{
    for (size_t k = 0; d->timed && k < d->length; k++) {
        out[k] = (double)k == delay;
    }
    for (size_t k = 0; k < d->form.angles.rows; k++) {
        const double phase = d->form.angles.v[k] * delay;
        set_entry(out, k, cos(phase) - I * sin(phase));
    }
}

void signal_by_delay(const fit_data *d, const double *in, double *out)
{
    for (size_t k = 0; k < d->form.angles.rows; k++) {
        set_entry(out, k, -I * d->form.angles.v[k] * entry(in, k));
    }
}

static void filter_samples(size_t length, factor f, const double *in, double *out)
{
    double first = 0;
    double second = 0;
    for (size_t k = 0; k < length; k++) {
        out[k] = first;
        if (f.degree == 2) {
            out[length + k] = second;
            first += f.centre * first + second;
            second += f.centre * second - f.spread * out[k] + in[k];
        } else {
            first += f.centre * first + in[k];
        }
        if (fabs(first) + fabs(second) < 1e-150) { /* subnormal numbers are very slow */
            first = second = 0;
        }
    }
}

void signal_filtered(const fit_data *d, factor f, const double *in, double *out)
{
    if (d->timed) {
        filter_samples(d->length, f, in, out);
        return;
    }
    for (size_t k = 0; k < d->length / 2; k++) {
        const double complex x = entry(d->x.v, k) - f.centre;
        const double complex below = f.degree == 2 ? x * x + f.spread : x;
        const double square = creal(below) * creal(below) + cimag(below) * cimag(below) + 1e-200;
        const double complex value = entry(in, k) * conj(below) / square;
        set_entry(out, k, value);
        if (f.degree == 2) {
            set_entry(out + d->length, k, value * x);
        }
    }
}

static void simulate_pulse(arena *a, realisation r, size_t input, size_t delay, mat out)
{
    const mat state = mat_block(a, r.B, 0, input, r.B.rows, 1);
    const mat y = mat_block(a, r.D, 0, input, r.D.rows, 1);
    double *change = mat_zeros(a, state.rows, 1).v;
    for (size_t k = delay; k < out.cols; k++) {
        mat_set_block(out, input * y.rows, k, y);
        apply(r.C, state.v, y.v);
        apply(r.A, state.v, change);
        for (size_t i = 0; i < state.rows; i++) {
            state.v[i] = fabs(state.v[i] + change[i]) < 1e-150 ? 0 : state.v[i] + change[i];
        }
    }
}

mat signals_of_system(arena *a, const fit_data *d, realisation r, const double *delays)
{
    const size_t p = r.D.rows;
    const mat out = mat_zeros(a, d->values.rows, d->length);
    const arena_mark start = arena_save(a);
    for (size_t j = 0; d->timed && j < r.D.cols; j++) {
        simulate_pulse(a, r, j, (size_t)delays[j], out);
    }
    const response prepared = response_prepare(a, r);
    const arena_mark mark = arena_save(a);
    for (size_t k = 0; k < d->form.angles.rows; k++) {
        const mat values = response_at(a, &prepared, entry(d->x.v, k));
        for (size_t c = 0; c < out.rows; c++) {
            const double complex late = cexp(-I * d->form.angles.v[k] * delays[c / p]);
            set_entry(&AT(out, c, 0), k, complex_at(values, c % p, c / p) * late);
        }
        arena_release(a, mark, NULL);
    }
    arena_release(a, start, NULL);
    return out;
}
