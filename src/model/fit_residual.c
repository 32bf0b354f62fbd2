#include "model/fit_residual.h"

#include "base/apply.h"
#include "base/constants.h"
#include "base/fourier.h"
#include "base/helpers.h"
#include "model/fit_weights.h"

#include <math.h>

/* The width of a band, as a share of its frequency: about that of a lightly damped resonance. */
#define BAND_WIDTH 0.02

/* A point that was set aside is called stray if it is off by so many times its uncertainty. */
#define WELL_OFF 3

/* The damping ratio of the sharpest resonance that a stray point is suspected of being. */
#define SHARPEST 0.005

/* A response has died away if it ends below this share of its peak. */
#define DIED_AWAY 0.02

typedef struct {
    const fit_data *d;
    mat model, left; /* `left` is the given data less the model and the offsets */
} comparison;

static bool is_stray(const comparison *x, size_t c, size_t k)
{
    return !fit_is_kept(x->d, c, k) &&
           cabs(fit_point(x->d, x->left, c, k)) * fit_certainty(x->d, c, k) > WELL_OFF;
}

static bool any_is_stray(const comparison *x, size_t k)
{
    size_t c = 0;
    while (c < x->left.rows && !is_stray(x, c, k)) {
        c++;
    }
    return c < x->left.rows;
}

static double place_of(const fit_data *d, size_t k)
{
    return d->timed ? (double)k - (double)d->origin : d->form.angles.v[k];
}

static mat list_strays(arena *a, const comparison *x)
{
    mat strays = mat_zeros(a, fit_points(x->d), 1);
    strays.rows = 0;
    for (size_t k = 0; k < fit_points(x->d); k++) {
        if (any_is_stray(x, k)) {
            strays.v[strays.rows++] = place_of(x->d, k);
        }
    }
    return strays;
}

static void make_room(arena *a, fit_residual *r, size_t rows, size_t responses)
{
    r->angles = mat_zeros(a, rows, 1);
    r->deviations = mat_zeros(a, rows, 2 * responses);
    r->noises = mat_zeros(a, rows, responses);
}

/* From a row for each point to one for each band. So many points in a row share their noise. */
static void average_bands(fit_residual *r, double alike)
{
    mat *const parts[] = {&r->angles, &r->deviations, &r->noises};
    size_t bands = 0;
    for (size_t first = 0, end = 0; first < r->angles.rows; first = end, bands++) {
        while (end < r->angles.rows && r->angles.v[end] < (1 + BAND_WIDTH) * r->angles.v[first]) {
            end++;
        }
        const double count = (double)(end - first);
        for (size_t i = 0; i < sizeof parts / sizeof(mat *); i++) {
            const mat m = *parts[i];
            const double calmer = parts[i] == &r->noises ? sqrt(fmax(count / alike, 1)) : 1;
            for (size_t col = 0; col < m.cols; col++) {
                double sum = 0;
                for (size_t k = first; k < end; k++) {
                    sum += AT(m, k, col);
                }
                AT(m, bands, col) = sum / count / calmer;
            }
        }
    }
    r->angles.rows = r->deviations.rows = r->noises.rows = bands;
}

/* The RMS of a response's deviations, in units of their points' uncertainties. */
static double scatter_of(const comparison *x, size_t c)
{
    double sum = 0;
    for (size_t k = 0; k < x->left.cols; k++) {
        sum += pow(AT(x->left, c, k) * AT(x->d->weights, c, k), 2);
    }
    return sqrt(sum / (double)fit_points(x->d));
}

static void set_shares(fit_residual *r, double deviations, double noise, double whole)
{
    r->misfit = whole > 0 ? sqrt(deviations / whole) : 1;
    /* The noise is itself only estimated. */
    r->beyond_noise = whole > 0 ? sqrt(fmax(deviations - 2 * noise, 0) / whole) : 1;
}

/* ---- A frequency response ---- */

/* The noise of a point, as a share of the size of its response there. */
static double noise_share(const fit_data *d, size_t c, size_t k)
{
    return 1 / (fit_certainty(d, c, k) * AT(d->sizes, c, 2 * k));
}

static bool stands_above_noise(const fit_data *d, size_t k)
{
    size_t c = 0;
    while (c < d->values.rows && noise_share(d, c, k) > MOSTLY_NOISE) {
        c++;
    }
    return c < d->values.rows;
}

/* Each point counts by its certainty, as it does in the fit. */
static void measure_frequencies(const comparison *x, fit_residual *r)
{
    const fit_data *d = x->d;
    double deviations = 0;
    double noise = 0;
    double whole = 0;
    for (size_t k = 0, start = 0; k < fit_points(d); k++) {
        for (size_t c = 0; c < x->left.rows; c++) {
            if (noise_share(d, c, k) <= MOSTLY_NOISE && !is_stray(x, c, k)) {
                deviations += pow(cabs(fit_point(d, x->left, c, k)) * fit_certainty(d, c, k), 2);
                noise += 2;
                whole += pow(noise_share(d, c, k), -2);
            }
        }
        if (!stands_above_noise(d, k) || (k == start && any_is_stray(x, k))) {
            start = k + 1;
        } else if (r->first == 0 || place_of(d, k) / place_of(d, start) > r->last / r->first) {
            r->first = place_of(d, start);
            r->last = place_of(d, k);
        }
    }
    set_shares(r, deviations, noise, whole);
}

/* A resonance at a point also lifts its neighbours, unless they lie so far off that the noise hides
 * it there. */
static bool may_be_resonance(const comparison *x, size_t c, size_t k)
{
    const fit_data *d = x->d;
    const double height = cabs(fit_point(d, x->left, c, k));
    const double gap =
        fmin(place_of(d, k) - place_of(d, k - 1), place_of(d, k + 1) - place_of(d, k));
    return height > cabs(fit_point(d, x->model, c, k)) &&
           height * SHARPEST * place_of(d, k) / gap * fit_certainty(d, c, k + 1) < WELL_OFF;
}

static void compare_frequencies(arena *a, const comparison *x, fit_residual *r)
{
    const fit_data *d = x->d;
    const size_t points = fit_points(d);
    size_t first = 0;
    while (first + 1 < points && any_is_stray(x, first)) {
        first++;
    }
    make_room(a, r, points - first, x->left.rows);
    for (size_t c = 0; c < x->left.rows; c++) {
        const double scatter = scatter_of(x, c);
        for (size_t k = first; k < points; k++) {
            r->angles.v[k - first] = place_of(d, k);
            AT(r->noises, k - first, c) = scatter / fit_certainty(d, c, k);
            if (!is_stray(x, c, k)) {
                mat_set_block(r->deviations, k - first, 2 * c, (mat){1, 2, &AT(x->left, c, 2 * k)});
            } else if (r->lone_peak == 0 && k > 0 && k + 1 < points && may_be_resonance(x, c, k)) {
                r->lone_peak = place_of(d, k);
            }
        }
    }
    r->lowest = place_of(d, first);
    r->highest = place_of(d, points - 1);
    average_bands(r, 1);
    measure_frequencies(x, r);
}

/* ---- An impulse response ---- */

/* The samples from the pulse on, up to where more would add more noise than response. */
static size_t living_samples(const comparison *x, size_t c, double noise)
{
    const fit_data *d = x->d;
    size_t best = 0;
    double gain = 0;
    double most = 0;
    for (size_t k = d->origin; k < d->length; k++) {
        const double own = AT(x->model, c, k) + (is_stray(x, c, k) ? 0 : AT(x->left, c, k));
        gain += own * own - 2 * noise * noise;
        best = gain > most ? k + 1 - d->origin : best;
        most = fmax(most, gain);
    }
    return best;
}

static bool dies_away(const comparison *x, size_t c, double noise)
{
    return fit_final_peak(x->d, x->model, c) <= fmax(DIED_AWAY * AT(x->d->sizes, c, 0), noise);
}

/* What follows the response is noise alone, and would only blur its spectrum. */
static void take_spectra(arena *a, const comparison *x, size_t samples, fit_residual *r)
{
    const size_t size = fourier_size(4 * samples);
    const fourier f = fourier_in(mat_zeros(a, FOURIER_SPACE, size).v, size);
    make_room(a, r, size / 2, x->left.rows);
    for (size_t c = 0; c < x->left.rows; c++) {
        memset(f.work, 0, 2 * size * sizeof *f.work);
        for (size_t k = 0; k < samples; k++) {
            const size_t at = x->d->origin + k;
            f.work[2 * k] = fit_is_kept(x->d, c, at) ? AT(x->left, c, at) : 0;
        }
        fourier_transform(&f);
        const double noise = sqrt((double)samples) * scatter_of(x, c) / fit_certainty(x->d, c, 0);
        for (size_t k = 0; k < size / 2; k++) {
            r->angles.v[k] = 2 * PI * (double)(k + 1) / (double)size;
            mat_set_block(r->deviations, k, 2 * c, (mat){1, 2, f.work + 2 * (k + 1)});
            AT(r->noises, k, c) = noise;
        }
    }
    average_bands(r, (double)size / (double)samples);
}

static void compare_samples(arena *a, const comparison *x, fit_residual *r)
{
    enum { FEWEST = 16 };
    const fit_data *d = x->d;
    const size_t recorded = d->length - d->origin;
    double deviations = 0;
    double noises = 0;
    double whole = 0;
    size_t longest = 0;
    for (size_t c = 0; c < x->left.rows; c++) {
        const double noise = sample_noise(a, &AT(d->values, c, 0), d->length);
        const double unit = pow(AT(d->sizes, c, 0), -2);
        const size_t living = living_samples(x, c, noise);
        for (size_t k = d->origin; k < d->origin + living; k++) {
            const double left = is_stray(x, c, k) ? 0 : AT(x->left, c, k);
            deviations += unit * left * left;
            noises += unit * noise * noise;
            whole += unit * pow(AT(x->model, c, k) + left, 2);
        }
        longest = living > longest ? living : longest;
        r->lowest = dies_away(x, c, noise) ? r->lowest : PI / (double)recorded;
    }
    set_shares(r, deviations, noises, whole);
    r->last = (double)(longest > 0 ? longest : recorded) - 1;
    r->highest = PI;
    take_spectra(a, x, smaller(2 * longest + FEWEST, recorded), r);
}

fit_residual residual_of(arena *a, const fit_data *d, mat model, mat offsets)
{
    const comparison x = {d, model, mat_subtract(a, d->given, model)};
    for (size_t i = 0; i < model.rows * model.cols; i++) {
        x.left.v[i] -= offsets.v[i / model.cols];
    }
    fit_residual r = {.strays = list_strays(a, &x)};
    (d->timed ? compare_samples : compare_frequencies)(a, &x, &r);
    return r;
}
