/* *Evidence* of growth is a lower bound on the norm of some power of Ã. An eigenvalue outside the
 * unit circle gives ever more of it, and a stable iteration no more than its largest transient.
 *
 * Arnoldi's method gives two kinds. A pair (θ, x) with ‖x‖ = 1 and the residual r = ‖Ã·x − θ·x‖ is
 * evidence of (|θ| − 1)/r, which soon shows a mode that stands alone. A band of modes keeps r
 * large, but shows in how far the powers of Ã stretch the first vector. On a long trial, a random
 * vector holds too little of a band for either, so a second search starts from a wave. */
#include "certificate/growth.h"

#include "base/constants.h"
#include "base/helpers.h"
#include "certificate/middle.h"
#include "learning/random.h"
#include "model/decompose.h"

#include <math.h>
#include <string.h>

/* The evidence that counts as growth, and that at which the search need not go on. */
static const double ENOUGH = 10, PLENTY = 1e4;

/* A wave's residual comes from its travel along the trial, which it crosses in about CROSSING/r
 * trials. So it grows by about e^(CROSSING·evidence), and less evidence is enough. */
static const double CROSSING = 3.6, ENOUGH_FOR_A_WAVE = 1;

/* A pair with a smaller residual may go on growing after the trials that probes follow. */
static const double LASTING = 1.0 / 64;

/* Multiplications for a search that has no suspect. */
static const double BUDGET = 5e8;

enum { FEWEST_STEPS = 8, MOST_STEPS = 100, MOST_ROUNDS = 8 };

typedef struct {
    trial_map *map;
    mat sizes, inverse_sizes;
    mat basis;      /* orthonormal rows, of which the first is given */
    mat hessenberg; /* Ã·(row j) = Σ_i hessenberg(i, j)·(row i) */
    size_t steps;   /* taken */
} arnoldi;

typedef struct {
    double size, residual, evidence; /* |θ|, r, and (|θ| − 1)/r */
    mat weights; /* of the basis's rows in x: real parts, and imaginary ones below */
} ritz_pair;

static void scale_channels(double *theta, size_t count, mat factors)
{
    if (factors.rows > 0) {
        mat_scale_cols((mat){count / factors.rows, factors.rows, theta}, factors.v);
    }
}

static double normalise(double *x, size_t count)
{
    const double norm = vector_norm(x, count);
    for (size_t i = 0; i < count && norm > 0; i++) {
        x[i] /= norm;
    }
    return norm;
}

static void advance(arnoldi *s, double *theta)
{
    trial_map *map = s->map;
    scale_channels(theta, map->size, s->sizes);
    trial_map_step(map, theta);
    scale_channels(theta, map->size, s->inverse_sizes);
}

/* False if the numbers overflow. */
static bool expand(arnoldi *s)
{
    const size_t n = s->basis.cols;
    const mat h = s->hessenberg;
    memset(h.v, 0, h.rows * h.cols * sizeof *h.v);
    normalise(s->basis.v, n);
    for (s->steps = 0; s->steps < h.cols;) {
        const size_t j = s->steps++;
        double *next = &AT(s->basis, j + 1, 0);
        memcpy(next, &AT(s->basis, j, 0), n * sizeof *next);
        advance(s, next);
        const double before = vector_norm(next, n);
        if (!(before < 1e100)) {
            return false;
        }
        for (int pass = 0; pass < 2; pass++) {
            for (size_t i = 0; i <= j; i++) {
                const double share = vector_dot(&AT(s->basis, i, 0), next, n);
                vector_add_scaled(next, -share, &AT(s->basis, i, 0), n);
                AT(h, i, j) += share;
            }
        }
        AT(h, j + 1, j) = normalise(next, n);
        if (AT(h, j + 1, j) <= 1e-10 * before) {
            break; /* the rows so far span all that the first can reach */
        }
    }
    return true;
}

/* Row i of (hessenberg − θ·I)·weights, as a real and an imaginary part. */
static void shifted_row(const arnoldi *s, const double *theta, mat weights, size_t i, double *out)
{
    const double real = i < s->steps ? AT(weights, 0, i) : 0;
    const double imaginary = i < s->steps ? AT(weights, 1, i) : 0;
    const double *row = &AT(s->hessenberg, i, 0);
    out[0] = vector_dot(row, &AT(weights, 0, 0), s->steps) - theta[0] * real + theta[1] * imaginary;
    out[1] = vector_dot(row, &AT(weights, 1, 0), s->steps) - theta[0] * imaginary - theta[1] * real;
}

/* The weights follow from the last one, row by row upwards. The residual is then measured on all
 * rows, so it holds however well they solve them. */
static ritz_pair pair_of(arena *a, const arnoldi *s, const double *theta)
{
    const mat weights = mat_zeros(a, 2, s->steps);
    double row[2];
    AT(weights, 0, s->steps - 1) = 1;
    for (size_t i = s->steps - 1; i > 0; i--) {
        shifted_row(s, theta, weights, i, row);
        AT(weights, 0, i - 1) = -row[0] / AT(s->hessenberg, i, i - 1);
        AT(weights, 1, i - 1) = -row[1] / AT(s->hessenberg, i, i - 1);
        normalise(weights.v, 2 * s->steps);
    }
    double residual = 1e-13; /* for the rounding of doubles */
    for (size_t i = 0; i <= s->steps; i++) {
        shifted_row(s, theta, weights, i, row);
        residual = hypot(residual, hypot(row[0], row[1]));
    }
    const double size = hypot(theta[0], theta[1]);
    return (ritz_pair){size, residual, (size - 1) / residual, weights};
}

/* Of the pairs with enough evidence the largest, or else the one with the most. Sets `inside` to
 * the largest |θ|, or to 1 if that is less. */
static ritz_pair best_pair(arena *a, const arnoldi *s, double *inside)
{
    const mat values = mat_eigenvalues(a, mat_block(a, s->hessenberg, 0, 0, s->steps, s->steps));
    ritz_pair best = {0};
    *inside = 0;
    for (size_t i = 0; i < values.rows; i++) {
        const double size = hypot(AT(values, i, 0), AT(values, i, 1));
        *inside = fmax(*inside, fmin(size, 1));
        if (size > 1 + 1e-12 && AT(values, i, 1) >= 0) {
            const ritz_pair pair = pair_of(a, s, &AT(values, i, 0));
            const bool both = pair.evidence >= ENOUGH && best.evidence >= ENOUGH;
            best = (both ? pair.size > best.size : pair.evidence > best.evidence) ? pair : best;
        }
    }
    return best;
}

/* Puts the basis's rows, with these weights, in its first row. */
static void restart(arena *a, arnoldi *s, const double *weights, size_t count)
{
    const mat x = mat_zeros(a, 1, s->basis.cols);
    apply_transpose_add((mat){count, x.cols, s->basis.v}, weights, x.v);
    mat_set_block(s->basis, 0, 0, x);
}

static void restart_from_pair(arena *a, arnoldi *s, const ritz_pair *pair)
{
    const size_t larger_part = vector_norm(pair->weights.v, s->steps) < 0.7;
    restart(a, s, &AT(pair->weights, larger_part, 0), s->steps);
}

/* |θ|, if the pair is lasting, and else 0. */
static double lasting_rate(const ritz_pair *pair)
{
    return pair->residual <= LASTING ? pair->size : 0;
}

/* What `steps` trials make of the basis's first row. */
typedef struct {
    double stretch, rate; /* in all, and for each trial of the later half */
    mat weights;
} power;

static power power_of(arena *a, const arnoldi *s)
{
    const mat h = mat_block(a, s->hessenberg, 0, 0, s->steps + 1, s->steps);
    const size_t later = s->steps - s->steps / 2;
    power p = {.stretch = 1, .rate = 1, .weights = mat_zeros(a, 1, h.rows)};
    double *next = mat_zeros(a, 1, h.rows).v;
    p.weights.v[0] = 1;
    for (size_t j = 0; j < s->steps; j++) {
        apply(h, p.weights.v, next);
        const double factor = normalise(next, h.rows);
        memcpy(p.weights.v, next, h.rows * sizeof *next);
        p.stretch *= factor;
        p.rate *= j >= s->steps / 2 ? pow(factor, 1 / (double)later) : 1;
    }
    return p;
}

/* For a wave of frequency ω, the differences have 4·sin²(ω/2) times its energy. */
static growth_place locate(arnoldi *s)
{
    const size_t m = s->map->plan->shape.inputs;
    const size_t count = m * s->map->plan->shape.samples;
    const double *v = trial_map_inputs(s->map, s->basis.v);
    const double total = vector_dot(v, v, count);
    growth_place place = {0};
    double sum = 0;
    double differences = 0;
    for (size_t i = 0; i < count; i++) {
        place.first = sum <= 0.05 * total ? i / m : place.first;
        place.last = sum <= 0.95 * total ? i / m : place.last;
        sum += v[i] * v[i];
        differences += i >= m ? (v[i] - v[i - m]) * (v[i] - v[i - m]) : 0;
    }
    place.frequency = asin(fmin(sqrt(differences / total) / 2, 1)) / PI;
    return place;
}

static arnoldi arnoldi_create(arena *a, trial_map *map, mat sizes, size_t steps)
{
    steps = smaller(steps, map->size);
    return (arnoldi){.map = map,
                     .sizes = sizes,
                     .inverse_sizes = mat_reciprocals(a, sizes),
                     .basis = mat_zeros(a, steps + 1, map->size),
                     .hessenberg = mat_zeros(a, steps + 1, steps)};
}

/* A mode that stands alone lies at an end of the trial, and may have any width. So the noise has
 * the same energy in each octave of the distance from an end, however long the trial is. */
static void draw_noise(double *theta, size_t count)
{
    uint64_t seed = 1;
    for (size_t i = 0; i < count; i++) {
        theta[i] = (random_uniform(&seed) - 0.5) / sqrt((double)smaller(i + 1, count - i));
    }
}

static double affordable_steps(const trial_map *map)
{
    return BUDGET / (trial_map_cost(map) + (double)(MOST_STEPS * map->size));
}

static growth search_from_noise(arena *a, trial_map *map, mat sizes, size_t steps)
{
    const double affordable = affordable_steps(map);
    arnoldi s = arnoldi_create(a, map, sizes, steps);
    draw_noise(s.basis.v, map->size);
    growth result = {0};
    double stretch = 1; /* of the first row, since it was last taken from a pair */
    const arena_mark mark = arena_save(a);
    for (size_t round = 1; round <= MOST_ROUNDS; round++) {
        if (!expand(&s)) {
            return (growth){.radius = INFINITY, .found = true, .place = locate(&s)};
        }
        double inside = 0;
        const ritz_pair pair = best_pair(a, &s, &inside);
        if (pair.evidence == 0) {
            return (growth){.radius = inside};
        }
        const power p = power_of(a, &s);
        stretch = pair.evidence < ENOUGH && p.stretch > 1 && p.rate > 1 ? stretch * p.stretch : 1;
        if (stretch > 1) {
            restart(a, &s, p.weights.v, p.weights.cols);
        } else {
            restart_from_pair(a, &s, &pair);
        }
        if (pair.evidence >= ENOUGH || stretch >= ENOUGH) {
            const double radius = stretch > 1 ? p.rate : pair.size;
            result.radius = pair.evidence >= PLENTY ? radius : fmax(result.radius, radius);
            result.found = true;
            result.place = locate(&s);
        } else if (!result.found) {
            result = (growth){.radius = inside, .suspected = lasting_rate(&pair)};
        }
        if (pair.evidence >= PLENTY || (result.found && (double)(round * steps) >= affordable)) {
            break;
        }
        arena_release(a, mark, NULL);
    }
    return result;
}

/* The waves of one frequency, in two phases for each input, are nearly all that one can reach. A
 * wave that leaves the trial within the steps that noise was `followed` for has been judged. */
static growth search_from_wave(arena *a, trial_map *map, mat sizes, size_t followed)
{
    arnoldi s = arnoldi_create(a, map, sizes, 2 * map->plan->shape.inputs);
    if (!middle_growing_wave(a, map, s.basis.v)) {
        return (growth){0};
    }
    if (!expand(&s)) {
        return (growth){.radius = INFINITY, .found = true, .place = locate(&s)};
    }
    double inside = 0;
    const ritz_pair pair = best_pair(a, &s, &inside);
    if (pair.evidence < ENOUGH_FOR_A_WAVE || CROSSING < (double)followed * pair.residual) {
        return (growth){.suspected = lasting_rate(&pair)};
    }
    restart_from_pair(a, &s, &pair);
    return (growth){.radius = pair.size, .found = true, .place = locate(&s)};
}

growth growth_search(arena *a, trial_map *map, mat sizes)
{
    const arena_mark mark = arena_save(a);
    const size_t steps =
        smaller(map->size, (size_t)fmin(fmax(affordable_steps(map), FEWEST_STEPS), MOST_STEPS));
    growth result = search_from_noise(a, map, sizes, steps);
    arena_release(a, mark, NULL);
    if (!result.found) {
        const growth wave = search_from_wave(a, map, sizes, steps);
        result.suspected = fmax(result.suspected, wave.suspected);
        result = wave.found ? wave : result;
        arena_release(a, mark, NULL);
    }
    return result;
}
