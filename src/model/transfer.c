#include "model/transfer.h"

#include "model/columns.h"
#include "model/decompose.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* Poles crowd at z = 1 if their mean is above this. Longer polynomials hold delays. */
#define CROWDED_MEAN 0.75
enum { CROWDED_DEGREE = 16 };

/* Up to this order, a system loses few digits in any form. */
enum { LOW_ORDER = 16 };

mat polynomial_trimmed(mat p)
{
    while (p.rows > 0 && p.v[0] == 0) {
        p.rows--;
        p.v++;
    }
    return p;
}

realisation transfer_realise(arena *a, mat num, mat den)
{
    assert(num.rows <= den.rows && den.rows >= 1);
    const size_t n = den.rows - 1;
    const size_t missing = den.rows - num.rows;
    const realisation r = realisation_zeros(a, n, 1, 1);
    r.D.v[0] = missing == 0 ? num.v[0] / den.v[0] : 0;
    for (size_t i = 0; i < n; i++) {
        AT(r.A, 0, i) = -den.v[i + 1] / den.v[0];
        if (i > 0) {
            AT(r.A, i, i - 1) = 1;
        }
        r.B.v[i] = i == 0;
        r.C.v[i] = i + 1 < missing ? 0 : num.v[i + 1 - missing] / den.v[0];
        r.C.v[i] += r.D.v[0] * AT(r.A, 0, i);
    }
    return r;
}

/* p(x + 1). The sums nearly cancel, so they are kept longer where the CPU can. */
static mat about_one(arena *a, mat p)
{
    long double sums[CROWDED_DEGREE + 1];
    const mat shifted = mat_zeros(a, p.rows, 1);
    for (size_t i = 0; i < p.rows; i++) {
        sums[i] = p.v[i];
    }
    for (size_t length = p.rows; length > 0; length--) {
        for (size_t i = 1; i < length; i++) {
            sums[i] += sums[i - 1];
        }
        shifted.v[length - 1] = (double)sums[length - 1];
    }
    return shifted;
}

realisation transfer_realise_sampled(arena *a, mat num, mat den)
{
    const size_t n = den.rows - 1;
    if (n == 0 || n > CROWDED_DEGREE || -den.v[1] / den.v[0] < CROWDED_MEAN * (double)n) {
        return transfer_realise(a, num, den);
    }
    return realisation_shifted(a, transfer_realise(a, about_one(a, num), about_one(a, den)), 1);
}

factors factors_of_roots(arena *a, mat roots)
{
    factors f = {arena_alloc(a, roots.rows, sizeof *f.each), 0};
    double *real = mat_zeros(a, roots.rows, 1).v;
    size_t left = 0;
    for (size_t i = 0; i < roots.rows; i++) {
        const double imaginary = AT(roots, i, 1);
        if (imaginary > 0) {
            f.each[f.count++] = (factor){2, AT(roots, i, 0), imaginary * imaginary};
        } else if (imaginary == 0) {
            real[left++] = AT(roots, i, 0);
        }
    }
    column_sort((mat){left, 1, real});
    for (; left >= 2; left -= 2) {
        size_t near = 0;
        for (size_t i = 1; i + 1 < left; i++) {
            near = real[i + 1] - real[i] < real[near + 1] - real[near] ? i : near;
        }
        const double half = (real[near + 1] - real[near]) / 2;
        f.each[f.count++] = (factor){2, real[near] + half, -half * half};
        memmove(real + near, real + near + 2, (left - near - 2) * sizeof *real);
    }
    if (left == 1) {
        f.each[f.count++] = (factor){1, real[0], 0};
    }
    return f;
}

mat factors_roots(arena *a, factors f)
{
    mat roots = mat_zeros(a, 2 * f.count, 2);
    roots.rows = 0;
    for (size_t i = 0; i < f.count; i++) {
        const factor one = f.each[i];
        for (size_t k = 0; k < one.degree; k++, roots.rows++) {
            AT(roots, roots.rows, 0) = one.centre;
            AT(roots, roots.rows, one.spread > 0 ? 1 : 0) +=
                (k == 0 ? 1 : -1) * sqrt(fabs(one.spread));
        }
    }
    return roots;
}

/* As a polynomial in x − origin. A factor of degree 0 is 1. */
static mat expanded(arena *a, factor f, double origin)
{
    const double centre = f.centre - origin;
    const double coefficients[] = {1, -(double)f.degree * centre, centre * centre + f.spread};
    return (mat){f.degree + 1, 1, arena_copy(a, coefficients, 3, sizeof(double))};
}

static double distance(factor x, factor y)
{
    return fabs(x.centre - y.centre) + sqrt(fabs(x.spread - y.spread));
}

/* For each factor of the poles, the nearest one of the zeros that fits, or none. */
static factor *matched(arena *a, factors zeros, factors poles)
{
    factor *above = arena_alloc(a, poles.count, sizeof *above);
    for (size_t i = 0; i < zeros.count; i++) {
        const factor zero = zeros.each[i];
        size_t best = poles.count;
        for (size_t k = 0; k < poles.count; k++) {
            if (above[k].degree == 0 && poles.each[k].degree >= zero.degree &&
                (best == poles.count ||
                 distance(zero, poles.each[k]) < distance(zero, poles.each[best]))) {
                best = k;
            }
        }
        assert(best < poles.count);
        above[best] = zero;
    }
    return above;
}

static double squared_distance(factor f, double origin)
{
    return pow(f.centre - origin, 2) + fabs(f.spread);
}

/* A long chain from its slowest section to its fastest would first drown the high frequencies in
 * rounding errors, and then raise them again. So every stretch of it gets sections from the whole
 * range, which steps of the golden ratio see to. Gives each section's number in the last column. */
static mat mixed_order(arena *a, factors poles, double origin)
{
    const mat order = mat_zeros(a, poles.count, 2);
    for (size_t i = 0; i < order.rows; i++) {
        AT(order, i, 0) = squared_distance(poles.each[i], origin);
        AT(order, i, 1) = (double)i;
    }
    column_sort(order);
    for (size_t i = 0; i < order.rows; i++) {
        AT(order, i, 0) = fmod(((double)i + 0.5) * (sqrt(5) - 1) / 2, 1);
    }
    column_sort(order);
    return order;
}

/* About its magnitude at zero frequency, or 1 if that is 0. */
static double size_of(factor f, double origin)
{
    const double size = pow(squared_distance(f, origin), (double)f.degree / 2);
    return size > 0 ? size : 1;
}

/* Balancing cannot carry a gain far along a chain, so in a long one each section gets its share. */
realisation transfer_of_roots(arena *a, mat zeros, mat poles, double gain, chain_form form)
{
    const double origin = form == CHAIN_IN_Z ? 1 : 0;
    const bool low = poles.rows <= LOW_ORDER || form == CHAIN_AS_GIVEN;
    const factors below = factors_of_roots(a, poles);
    const factor *above = matched(a, factors_of_roots(a, zeros), below);
    const mat order = mixed_order(a, below, origin);
    realisation chain = realisation_zeros(a, 0, 1, 1);
    chain.D.v[0] = low ? gain : 1;
    const arena_mark mark = arena_save(a);
    for (size_t k = 0; k < below.count; k++) {
        const size_t i = low ? k : (size_t)AT(order, k, 1);
        const double centre = below.each[i].centre;
        const double share = low ? 1 : size_of(below.each[i], origin) / size_of(above[i], origin);
        realisation section =
            transfer_realise(a, mat_scaled(a, expanded(a, above[i], centre), share),
                             expanded(a, below.each[i], centre));
        section = low || !realisation_finite(section) ? section : realisation_balanced(a, section);
        chain = realisation_series(a, chain, realisation_shifted(a, section, centre));
        chain = realisation_keep(a, mark, chain);
        gain /= share;
    }
    return low ? chain
               : (realisation){chain.A, chain.B, mat_scaled(a, chain.C, gain),
                               mat_scaled(a, chain.D, gain)};
}

realisation transfer_realise_continuous(arena *a, mat num, mat den)
{
    const realisation canonical = transfer_realise(a, num, den);
    const mat above = transfer_realise(a, num, num).A;
    if (canonical.A.rows <= LOW_ORDER || !realisation_finite(canonical) || !mat_finite(above)) {
        return canonical;
    }
    return transfer_of_roots(a, mat_eigenvalues(a, above), mat_eigenvalues(a, canonical.A),
                             num.v[0] / den.v[0], CHAIN_IN_S);
}
