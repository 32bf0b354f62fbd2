#include "certificate/middle.h"

#include "base/constants.h"
#include "base/fourier.h"
#include "base/helpers.h"
#include "learning/random.h"
#include "model/decompose.h"

#include <math.h>
#include <string.h>

/* A frequency grows if it does by more than the rounding of gains can explain. */
static const double GROWING = 1 + 1e-6;

/* From 0 at a trial's ends to 1 in its middle. */
static double swell(size_t sample, size_t samples)
{
    return (1 - cos(2 * PI * ((double)sample + 0.5) / (double)samples)) / 2;
}

/* Several inputs need an eigenvalue problem at each frequency, and so get a coarser grid. */
static size_t grid_size(const shape *s)
{
    enum { MOST = 1 << 20, FEWEST = 1 << 11 };
    const size_t entries = s->inputs * s->inputs;
    const size_t most = MOST / entries / entries;
    return fourier_size(smaller(s->samples, most > FEWEST ? most : FEWEST));
}

/* Row i·m + j is the response of input i to input j, as complex numbers from frequency 0 to half
 * the sample rate. The swell keeps a response that outlasts the trial from rippling. Wrapping it
 * around the grid changes nothing at the grid's frequencies. */
static mat frequency_response(arena *a, trial_map *map, double *theta, size_t size)
{
    const size_t m = map->plan->shape.inputs;
    const size_t samples = map->plan->shape.samples;
    const fourier f = fourier_in(mat_zeros(a, FOURIER_SPACE, size).v, size);
    const mat response = mat_zeros(a, m * m, 2 * (size / 2 + 1));
    for (size_t j = 0; j < m; j++) {
        memset(theta, 0, map->size * sizeof *theta);
        theta[samples / 2 * m + j] = 1;
        trial_map_step(map, theta);
        for (size_t i = 0; i < m; i++) {
            memset(f.work, 0, 2 * size * sizeof *f.work);
            for (size_t k = 0; k < samples; k++) {
                f.work[2 * (k % size)] += swell(k, samples) * theta[k * m + i];
            }
            fourier_transform(&f);
            memcpy(&AT(response, i * m + j, 0), f.work, response.cols * sizeof *f.work);
        }
    }
    return response;
}

/* The spectral radius at one frequency, or `least` if that is more. */
static double radius_at(arena *a, mat response, size_t m, size_t bin, double least)
{
    double bound = 0; /* the largest sum over a row */
    for (size_t i = 0; i < m; i++) {
        double sum = 0;
        for (size_t j = 0; j < m; j++) {
            sum += hypot(AT(response, i * m + j, 2 * bin), AT(response, i * m + j, 2 * bin + 1));
        }
        bound = fmax(bound, sum);
    }
    if (m == 1 || !(bound > least && bound < 1e100)) {
        return fmax(bound, least);
    }
    const arena_mark mark = arena_save(a);
    const mat real = mat_zeros(a, 2 * m, 2 * m);
    for (size_t i = 0; i < m; i++) {
        for (size_t j = 0; j < m; j++) {
            const double *entry = &AT(response, i * m + j, 2 * bin);
            AT(real, i, j) = AT(real, m + i, m + j) = entry[0];
            AT(real, m + i, j) = entry[1];
            AT(real, i, m + j) = -entry[1];
        }
    }
    const double radius = mat_spectral_radius(a, real);
    arena_release(a, mark, NULL);
    return fmax(radius, least);
}

bool middle_growing_wave(arena *a, trial_map *map, double *theta)
{
    const shape *s = &map->plan->shape;
    if (map->plan->basis.rows > 0) {
        return false;
    }
    const arena_mark mark = arena_save(a);
    const size_t size = grid_size(s);
    const mat response = frequency_response(a, map, theta, size);
    double largest = GROWING;
    double angle = 0;
    for (size_t bin = 0; bin <= size / 2; bin++) {
        const double radius = radius_at(a, response, s->inputs, bin, largest);
        angle = radius > largest ? 2 * PI * (double)bin / (double)size : angle;
        largest = radius;
    }
    arena_release(a, mark, NULL);

    /* Random phases leave out no mix of the inputs. */
    uint64_t seed = 3;
    for (size_t i = 0; i < s->inputs && largest > GROWING; i++) {
        const double phase = 2 * PI * random_uniform(&seed);
        for (size_t k = 0; k < s->samples; k++) {
            theta[k * s->inputs + i] = swell(k, s->samples) * cos(angle * (double)k + phase);
        }
    }
    return largest > GROWING;
}
