#include "model/fit_data.h"

#include "base/apply.h"
#include "base/constants.h"
#include "base/helpers.h"
#include "model/columns.h"
#include "model/response.h"

#include <math.h>
#include <string.h>

/* Rows before the pulse tell only the offset, for which this many are enough. */
enum { MOST_BEFORE = 100 };

static double complex entry(const double *signal, size_t k)
{
    return signal[2 * k] + I * signal[2 * k + 1];
}

static void set_entry(double *signal, size_t k, double complex value)
{
    signal[2 * k] = creal(value);
    signal[2 * k + 1] = cimag(value);
}

size_t fit_points(const fit_data *d)
{
    return d->timed ? d->length : d->length / 2;
}

double complex fit_point(const fit_data *d, mat signals, size_t row, size_t point)
{
    return d->timed ? AT(signals, row, point) : entry(&AT(signals, row, 0), point);
}

void fit_set_point(const fit_data *d, mat signals, size_t row, size_t point, double complex value)
{
    if (d->timed) {
        AT(signals, row, point) = creal(value);
    } else {
        set_entry(&AT(signals, row, 0), point, value);
    }
}

double fit_certainty(const fit_data *d, size_t row, size_t point)
{
    return creal(fit_point(d, d->weights, row, point)) / creal(fit_point(d, d->kept, row, point));
}

bool fit_is_kept(const fit_data *d, size_t row, size_t point)
{
    return creal(fit_point(d, d->kept, row, point)) == 1;
}

double fit_final_peak(const fit_data *d, mat signals, size_t row)
{
    const size_t tail = divide_up(d->length - d->origin, 10);
    return vector_peak(&AT(signals, row, d->length - tail), tail);
}

static void use_all(arena *a, fit_data *d)
{
    d->last_delay = column_filled(a, d->length + 1, NAN);
    d->used_count = d->length;
    d->used = arena_alloc(a, d->length, sizeof *d->used);
    for (size_t k = 0; k < d->length; k++) {
        d->used[k] = k;
    }
}

static mat ones(arena *a, size_t rows, size_t cols)
{
    return (mat){rows, cols, column_filled(a, rows * cols, 1).v};
}

/* Only samples at which the machine cannot have answered yet tell an offset from an integrator. */
static void load_samples(arena *a, fit_data *d)
{
    const mat before = d->form.before;
    const mat after = d->form.values;
    d->origin = smaller(before.rows, MOST_BEFORE);
    d->length = d->origin + after.rows;
    d->given = mat_zeros(a, after.cols, d->length);
    const size_t quiet = d->origin + (size_t)d->form.least_delay;
    d->offset = quiet > 0;
    for (size_t c = 0; c < after.cols; c++) {
        for (size_t k = 0; k < d->length; k++) {
            AT(d->given, c, k) = k < d->origin ? AT(before, before.rows - d->origin + k, c)
                                               : AT(after, k - d->origin, c);
        }
        if (d->offset) {
            const mat first = mat_block(a, d->given, c, 0, 1, quiet);
            d->rest.v[c] = column_quantile((mat){quiet, 1, first.v}, 0.5);
        }
        for (size_t k = 0; k < d->length; k++) {
            AT(d->given, c, k) -= d->rest.v[c];
        }
    }
    d->slowest = 1 / (double)after.rows;
    d->fastest = PI;
}

static void load_frequencies(arena *a, fit_data *d)
{
    const mat angles = d->form.angles;
    d->length = 2 * angles.rows;
    d->given = mat_zeros(a, d->rest.rows, d->length);
    d->x = mat_zeros(a, 1, d->length);
    for (size_t k = 0; k < angles.rows; k++) {
        const double angle = angles.v[k];
        set_entry(d->x.v, k,
                  d->form.continuous ? I * angle : -2 * pow(sin(angle / 2), 2) + I * sin(angle));
        for (size_t c = 0; c < d->given.rows; c++) {
            set_entry(&AT(d->given, c, 0), k, entry(&AT(d->form.values, k, 0), c));
        }
    }
    d->slowest = angles.v[0];
    d->fastest = angles.v[angles.rows - 1];
}

fit_data fit_data_create(arena *a, const measured_response *measured)
{
    const size_t count = measured->inputs * measured->outputs;
    fit_data d = {.form = *measured,
                  .timed = measured->angles.rows == 0,
                  .alike = 1,
                  .rest = mat_zeros(a, count, 1)};
    (d.timed ? load_samples : load_frequencies)(a, &d);
    d.values = mat_copy(a, d.given);
    d.sizes = ones(a, count, d.length);
    d.weights = ones(a, count, d.length);
    d.kept = ones(a, count, d.length);
    use_all(a, &d);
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
    const size_t all = fit_points(d);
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
    mat *const signals[] = {&few.x, &few.given, &few.values, &few.sizes, &few.weights, &few.kept};
    for (size_t i = 0; i < sizeof signals / sizeof(mat *); i++) {
        *signals[i] = picked(a, *signals[i], kept, points, 2);
    }
    few.form.angles =
        (mat){points, 1, picked(a, (mat){1, all, d->form.angles.v}, kept, points, 1).v};
    return few;
}

void signal_of_delay(const fit_data *d, double delay, double *out)
{
    for (size_t k = 0; d->timed && k < d->length; k++) {
        out[k] = (double)k == (double)d->origin + delay;
    }
    if (d->timed) {
        return;
    }
    double *known = &d->last_delay.v[d->length];
    for (size_t k = 0; *known != delay && k < d->form.angles.rows; k++) {
        const double phase = d->form.angles.v[k] * delay;
        set_entry(d->last_delay.v, k, cos(phase) - I * sin(phase));
    }
    *known = delay;
    memcpy(out, d->last_delay.v, d->length * sizeof *out);
}

void signal_by_delay(const fit_data *d, const double *in, double *out)
{
    for (size_t k = 0; k < d->form.angles.rows; k++) {
        set_entry(out, k, -I * d->form.angles.v[k] * entry(in, k));
    }
}

/* The sums are grouped so that each sample waits for as few operations as can be. */
static void filter_samples(size_t length, factor f, const double *restrict in, double *restrict out)
{
    enum { STRETCH = 32 };
    double first = 0;
    double second = 0;
    for (size_t start = 0; start < length; start += STRETCH) {
        const size_t end = smaller(start + STRETCH, length);
        for (size_t k = start; f.degree == 1 && k < end; k++) {
            out[k] = first;
            first = (first + in[k]) + f.centre * first;
        }
        for (size_t k = start; f.degree == 2 && k < end; k++) {
            const double old = out[k] = first;
            out[length + k] = second;
            first = (old + second) + f.centre * old;
            second = (second + in[k]) + (f.centre * second - f.spread * old);
        }
        if (fabs(first) + fabs(second) < 1e-150) { /* subnormal numbers are very slow */
            first = second = 0;
        }
    }
}

/* In real numbers, since C's complex products check for NaN and so are not vectorised. */
static inline void filter_frequencies(const fit_data *d, factor f, const double *restrict in,
                                      double *restrict out, double *restrict second)
{
    const double *restrict points = d->x.v;
    for (size_t k = 0; k < d->length / 2; k++) {
        const double x = points[2 * k] - f.centre;
        const double y = points[2 * k + 1];
        const double real = f.degree == 2 ? x * x - y * y + f.spread : x;
        const double imaginary = f.degree == 2 ? 2 * x * y : y;
        const double scale = 1 / (real * real + imaginary * imaginary + 1e-200);
        const double u = (in[2 * k] * real + in[2 * k + 1] * imaginary) * scale;
        const double v = (in[2 * k + 1] * real - in[2 * k] * imaginary) * scale;
        out[2 * k] = u;
        out[2 * k + 1] = v;
        if (f.degree == 2) {
            second[2 * k] = u * x - v * y;
            second[2 * k + 1] = u * y + v * x;
        }
    }
}

void signal_filtered(const fit_data *d, factor f, const double *in, double *out)
{
    if (d->timed) {
        filter_samples(d->length, f, in, out);
        return;
    }
    if (f.degree == 1) {
        filter_frequencies(d, (factor){1, f.centre, 0}, in, out, NULL);
    } else {
        filter_frequencies(d, (factor){2, f.centre, f.spread}, in, out, out + d->length);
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
        simulate_pulse(a, r, j, d->origin + (size_t)delays[j], out);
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
