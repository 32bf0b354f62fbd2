#include "model/minimal.h"

#include "model/columns.h"
#include "model/response.h"

#include <math.h>

/* In each sample. A mode lasts if it decays by less than the first; a repeated pole at z = 1 is
 * computed well within that. Modes that last are compared at the second frequency, or above. */
#define LASTING_DECAY 2e-4
#define LEAST_RADIUS 1e-3

/* As shares of the largest singular value, and of the response. */
#define NEGLIGIBLE 1e-7
#define RESPONSE_TOLERANCE 1e-5

enum { MOST_LASTING = 128, MOST_DEPTH = 8 };

state_ranking ranking_create(arena *a, realisation r, double centre, double radius, size_t depth,
                             mat output_weights, mat input_weights)
{
    const size_t n = r.A.rows;
    const mat step = mat_scaled(a, realisation_shifted(a, r, -centre).A, 1 / radius);
    mat seen = scaled_by(a, output_weights, r.C, UNSCALED);
    mat reached = scaled_by(a, UNSCALED, r.B, input_weights);
    state_ranking ranking = {.system = r,
                             .seen = mat_zeros(a, depth * seen.rows, n),
                             .reached = mat_zeros(a, n, depth * reached.cols)};
    for (size_t k = 0; k < depth; k++) {
        mat_set_block(ranking.seen, k * seen.rows, 0, seen);
        mat_set_block(ranking.reached, 0, k * reached.cols, reached);
        seen = mat_multiply(a, seen, step);
        reached = mat_multiply(a, step, reached);
    }
    ranking.parts = mat_svd(a, mat_multiply(a, ranking.seen, ranking.reached));
    return ranking;
}

realisation ranking_truncated(arena *a, const state_ranking *ranking, size_t states)
{
    const arena_mark mark = arena_save(a);
    const svd s = ranking->parts;
    const realisation r = ranking->system;
    const mat left = mat_multiply_tn(a, mat_block(a, s.u, 0, 0, s.u.rows, states), ranking->seen);
    const mat right = mat_multiply_nt(a, ranking->reached, (mat){states, s.vt.cols, s.vt.v});
    mat inverse; /* left·right is Σ, up to a rounding that must not move a pole */
    mat_solve(a, mat_multiply(a, left, right), left, &inverse);
    return realisation_keep(a, mark,
                            (realisation){mat_multiply(a, inverse, mat_multiply(a, r.A, right)),
                                          mat_multiply(a, inverse, r.B),
                                          mat_multiply(a, r.C, right), r.D});
}

static bool lasts_continuous(double real, double imaginary)
{
    (void)imaginary;
    return real > -LASTING_DECAY;
}

static bool lasts_sampled(double real, double imaginary)
{
    return hypot(real, imaginary) > 1 - LASTING_DECAY;
}

static realisation part_of(arena *a, realisation r, const separation *s, size_t first, size_t count)
{
    const size_t n = r.A.rows;
    const mat into = mat_block(a, s->inverse, first, 0, count, n);
    const mat from = mat_block(a, s->basis, 0, first, n, count);
    return (realisation){mat_block(a, s->blocks, first, first, count, count),
                         mat_multiply(a, into, r.B), mat_multiply(a, r.C, from),
                         mat_zeros(a, r.D.rows, r.D.cols)};
}

/* One over each row's largest entry. */
static mat row_weights(arena *a, mat m)
{
    const mat sizes = mat_zeros(a, m.rows, 1);
    for (size_t i = 0; i < m.rows; i++) {
        sizes.v[i] = mat_max_abs((mat){1, m.cols, &AT(m, i, 0)});
    }
    return mat_reciprocals(a, sizes);
}

/* The magnitude of each entry of the response at this point; zeros at a pole. */
static mat magnitudes_at(arena *a, realisation r, double real, double imaginary)
{
    const mat sizes = mat_zeros(a, r.D.rows, r.D.cols);
    const size_t count = sizes.rows * sizes.cols;
    const response prepared = response_prepare(a, r);
    const mat values = response_at(a, &prepared, real + I * imaginary);
    for (size_t i = 0; mat_finite(values) && i < count; i++) {
        sizes.v[i] = cabs(complex_at(values, i / sizes.cols, i % sizes.cols));
    }
    return sizes;
}

/* Whether `reduced` responds as `part` does, to within a share of the whole system's response. */
static bool responds_alike(arena *a, realisation whole, realisation part, realisation reduced,
                           double centre)
{
    if (!realisation_finite(reduced)) {
        return false;
    }
    const arena_mark mark = arena_save(a);
    reduced.C = mat_scaled(a, reduced.C, -1);
    const realisation change = realisation_sum(a, part, reduced);
    bool alike = true;
    for (int k = 0; alike && k < 8; k++) {
        const double angle = LEAST_RADIUS * pow(3, k);
        const double real = centre * cos(angle) + angle / 8;
        const double imaginary = centre > 0 ? sin(angle) : angle;
        const mat sizes = magnitudes_at(a, whole, real, imaginary);
        mat errors = magnitudes_at(a, change, real, imaginary);
        errors = scaled_by(a, row_weights(a, sizes), errors, UNSCALED);
        alike = mat_max_abs(errors) <= RESPONSE_TOLERANCE;
    }
    arena_release(a, mark, NULL);
    return alike;
}

/* A continuous system comes with a sample as its unit of time, and has the centre 0. */
static bool reduce(arena *a, realisation r, double centre, realisation *result)
{
    separation s;
    if (!mat_separate(a, r.A, centre > 0 ? lasts_sampled : lasts_continuous, &s) || s.chosen < 2 ||
        s.chosen > MOST_LASTING) {
        return false;
    }
    const realisation lasting = part_of(a, r, &s, 0, s.chosen);
    const double radius =
        fmax(mat_spectral_radius(a, realisation_shifted(a, lasting, -centre).A), LEAST_RADIUS);
    const mat sizes = magnitudes_at(a, r, centre + 1.3 * radius, 1.3 * radius);
    const mat outputs = row_weights(a, sizes);
    const mat inputs = row_weights(a, mat_transpose(a, scaled_by(a, outputs, sizes, UNSCALED)));
    const state_ranking ranking = ranking_create(
        a, lasting, centre, radius, s.chosen < MOST_DEPTH ? s.chosen : MOST_DEPTH, outputs, inputs);
    const mat sigma = ranking.parts.sigma;
    size_t states = 0;
    while (states < sigma.rows && sigma.v[states] > NEGLIGIBLE * sigma.v[0]) {
        states++;
    }
    if (states >= s.chosen) {
        return false;
    }
    const realisation reduced = ranking_truncated(a, &ranking, states);
    *result = realisation_sum(a, reduced, part_of(a, r, &s, s.chosen, r.A.rows - s.chosen));
    result->D = r.D;
    return responds_alike(a, r, lasting, reduced, centre);
}

static realisation retimed(arena *a, realisation r, double unit)
{
    return (realisation){mat_scaled(a, r.A, unit), mat_scaled(a, r.B, unit), r.C, r.D};
}

realisation without_hidden_modes(arena *a, realisation r, double period)
{
    const double unit = period > 0 ? period : 1;
    realisation reduced;
    return reduce(a, retimed(a, r, unit), period > 0 ? 0 : 1, &reduced)
               ? retimed(a, reduced, 1 / unit)
               : r;
}
