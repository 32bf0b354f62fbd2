#include "design/exposure.h"

#include "design/columns.h"
#include "design/lifted.h"

#include <math.h>

mat exposure_response(arena *a, const closed_loop *loop, size_t samples)
{
    /* An error in z0 acts like one in z⁺ of sample −1, so it takes T terms, not T − 1. */
    return lifted_impulse(a, loop, loop->forcing, samples);
}

/* A convolution's 2-norm is at most the sum of its terms' norms. */
static effect of_noise(mat response, mat deviations, mat units)
{
    const size_t p = units.rows;
    double variance[SHAPE_MAX_CHANNELS] = {0};
    effect e = {0};
    for (size_t top = 0; top < response.rows; top += p) {
        double squares = 0;
        for (size_t i = 0; i < p; i++) {
            for (size_t j = 0; j < response.cols; j++) {
                const double term = AT(response, top + i, j) * deviations.v[j];
                variance[i] += term * term;
                squares += term / units.v[i] * (term / units.v[i]);
            }
        }
        e.trial += sqrt(squares);
    }
    e.output = sqrt(mat_max_abs((mat){p, 1, variance}));
    return e;
}

static effect of_bounded(arena *a, mat response, mat errors, mat units)
{
    const size_t p = units.rows;
    const arena_mark mark = arena_save(a);
    const mat terms =
        column_reach(a, mat_multiply(a, response, errors), column_filled(a, errors.cols, 1));
    const mat sums = mat_zeros(a, p, 1);
    for (size_t i = 0; i < terms.rows; i++) {
        sums.v[i % p] += terms.v[i];
    }
    const double sample = mat_frobenius(scaled_by(a, column_inverse(a, units), sums, UNSCALED));
    const effect e = {mat_max_abs(sums), sample * sqrt((double)response.rows / (double)p)};
    arena_release(a, mark, NULL);
    return e;
}

exposure exposure_of(arena *a, mat response, const step_errors *errors, mat units)
{
    return (exposure){.fresh = of_noise(response, errors->fresh, units),
                      .persistent = of_noise(response, errors->persistent, units),
                      .rounding = of_bounded(a, response, errors->rounding, units),
                      .misfit = of_bounded(a, response, errors->misfit, units)};
}
