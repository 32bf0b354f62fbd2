#include "model/basis.h"

#include "model/columns.h"

#include <float.h>
#include <math.h>

/* The share of a derivative's RMS value that may be noise; and how many times the noise a value
 * must be, to be more than noise. */
#define NOISE_SHARE 0.01
#define NOISE_REACH 4

/* A difference's stride is at most the number of samples that move, over this. */
enum { STRIDE_SHARE = 16 };

/* Rounding is measured by differences of this order, in which little of a smooth move is left. They
 * multiply white noise by √12870, and a quarter of normal values are within 0.3186σ. */
enum { NOISE_ORDER = 8, LEAST_NOISE_WINDOWS = 64 };
#define NOISE_QUARTILE (113.45 * 0.3186)

/* The cubic B-spline with knots at the whole numbers from −2 to 2. */
static double cubic_spline(double x)
{
    const double outer = fmax(2 - fabs(x), 0);
    const double inner = fmax(1 - fabs(x), 0);
    return (outer * outer * outer - 4 * inner * inner * inner) / 6;
}

mat basis_splines(arena *a, size_t samples, size_t count)
{
    const mat functions = mat_zeros(a, samples, count);
    for (size_t k = 0; k < samples; k++) {
        const double place = (double)k / (double)(samples - 1) * (double)(count - 3);
        for (size_t i = 0; i < count; i++) {
            AT(functions, k, i) = cubic_spline(place + 1 - (double)i);
        }
    }
    return functions;
}

/* The differences of x of this order, which are shorter by order·stride, or empty. */
static mat differences(arena *a, mat x, size_t order, size_t stride)
{
    x = mat_copy(a, x);
    for (size_t pass = 0; pass < order; pass++) {
        x.rows = x.rows > stride ? x.rows - stride : 0;
        for (size_t k = 0; k < x.rows; k++) {
            x.v[k] = x.v[k + stride] - x.v[k];
        }
    }
    return x;
}

/* The standard deviation of the rounding of positions from this size up, from where they neither
 * rest nor cruise. */
static double rounding_of(arena *a, mat position, double from)
{
    const double least = DBL_EPSILON * mat_max_abs(position);
    const mat bends = differences(a, position, 2, 1);
    mat rough = differences(a, position, NOISE_ORDER, 1);
    size_t count = 0;
    for (size_t k = 0; k < rough.rows; k++) {
        if (fabs(position.v[k]) >= from &&
            mat_max_abs((mat){NOISE_ORDER - 1, 1, bends.v + k}) > 8 * least) {
            rough.v[count++] = fabs(rough.v[k]);
        }
    }
    rough.rows = count;
    return count < LEAST_NOISE_WINDOWS ? least
                                       : fmax(column_quantile(rough, 0.25) / NOISE_QUARTILE, least);
}

/* Per sample: differences over `stride` samples, averaged over as many. An end at rest is taken to
 * go on resting; at one that moves, the nearest value is repeated. */
static mat derivative(arena *a, mat position, size_t order, size_t stride)
{
    const size_t samples = position.rows;
    const size_t averaged = stride + (order * stride + stride + 1) % 2; /* so that it is centred */
    const size_t reach = (order * stride + averaged - 1) / 2;
    const size_t before = position.v[0] == position.v[1] ? reach : 0;
    const size_t after = position.v[samples - 1] == position.v[samples - 2] ? reach : 0;
    const mat result = mat_zeros(a, samples, 1);
    const arena_mark mark = arena_save(a);
    const mat parts[] = {column_filled(a, before, position.v[0]), position,
                         column_filled(a, after, position.v[samples - 1])};
    const mat sums = differences(a, column_joined(a, parts, 3), order, stride);
    for (size_t k = 1; k < sums.rows; k++) {
        sums.v[k] += sums.v[k - 1];
    }
    const double scale = (double)averaged * pow((double)stride, (double)order);
    for (size_t k = 0; k < samples && sums.rows >= averaged; k++) {
        size_t first = k + before < reach ? 0 : k + before - reach;
        first = first + averaged > sums.rows ? sums.rows - averaged : first;
        result.v[k] = (sums.v[first + averaged - 1] - (first > 0 ? sums.v[first - 1] : 0)) / scale;
    }
    arena_release(a, mark, NULL);
    return result;
}

/* The narrowest derivative that is not noisy, and its noise; zeros if it is nothing but noise. */
static mat clean_derivative(arena *a, mat position, size_t order, double rounding, double *noise)
{
    static const double central_binomials[] = {1, 2, 6, 20, 70};
    size_t moving = 1;
    for (size_t k = 1; k < position.rows; k++) {
        moving += position.v[k] != position.v[k - 1];
    }
    const arena_mark mark = arena_save(a);
    for (size_t stride = 1;; stride += 1 + stride / 5) {
        const mat result = derivative(a, position, order, stride);
        const double size = mat_frobenius(result) / sqrt((double)moving);
        *noise =
            rounding * sqrt(central_binomials[order]) / pow((double)stride, (double)order + 0.5);
        if (*noise <= NOISE_SHARE * size || stride >= moving / STRIDE_SHARE) {
            return size > NOISE_REACH * *noise ? result : mat_zeros(a, result.rows, 1);
        }
        arena_release(a, mark, NULL);
    }
}

mat basis_motion(arena *a, mat position, double period, const motion_term *terms, size_t count)
{
    const mat functions = mat_zeros(a, position.rows, count);
    const arena_mark mark = arena_save(a);
    /* With a fixed number of significant digits, the largest positions are rounded most. */
    const double rounding =
        fmax(rounding_of(a, position, 0), rounding_of(a, position, 0.8 * mat_max_abs(position)));
    for (size_t i = 0; i < count; i++) {
        const bool sign = terms[i] == MOTION_FRICTION;
        const size_t order = sign ? 1 : (size_t)terms[i] + 1;
        double noise = 0;
        const mat values = clean_derivative(a, position, order, rounding, &noise);
        const double unit = pow(period, (double)order);
        const double still = NOISE_REACH * noise;
        for (size_t k = 0; k < position.rows; k++) {
            const double value = values.v[k];
            AT(functions, k, i) = sign ? (value > still) - (value < -still) : value / unit;
        }
    }
    arena_release(a, mark, NULL);
    return functions;
}
