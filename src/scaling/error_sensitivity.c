#include "scaling/error_sensitivity.h"

#include "base/apply.h"
#include "base/constants.h"
#include "model/columns.h"
#include "model/lifted.h"

#include <math.h>

mat error_sensitivity_response(arena *a, const closed_loop *loop, size_t samples)
{
    /* An error in z0 acts like one in z⁺ of sample −1, so it takes T terms, not T − 1. */
    return lifted_impulse(a, loop, loop->forcing, samples);
}

/* The trial's convolution is part of a circulant of twice its length, whose 2-norm is the largest
 * among its frequencies. `terms` has a row for each sample. */
static double frequency_peak(arena *a, mat terms)
{
    const mat waves = mat_zeros(a, 2, terms.rows);
    const mat circle = mat_zeros(a, 2, 2 * terms.rows);
    for (size_t i = 0; i < circle.cols; i++) {
        AT(circle, 0, i) = cos(PI * (double)i / (double)terms.rows);
        AT(circle, 1, i) = sin(PI * (double)i / (double)terms.rows);
    }
    const arena_mark mark = arena_save(a);
    double peak = 0;
    for (size_t frequency = 0; frequency <= terms.rows; frequency++) {
        for (size_t k = 0, turn = 0; k < terms.rows; k++, turn += frequency) {
            turn -= turn >= circle.cols ? circle.cols : 0;
            AT(waves, 0, k) = AT(circle, 0, turn);
            AT(waves, 1, k) = AT(circle, 1, turn);
        }
        peak = fmax(peak, mat_frobenius(mat_multiply(a, waves, terms)));
        arena_release(a, mark, NULL);
    }
    return peak;
}

/* Where the frequencies would take too long, the sum of the terms' norms bounds them all. */
static double convolution_norm(arena *a, mat terms)
{
    if ((double)terms.rows * (double)terms.rows * (double)(terms.cols + 8) < 2e8) {
        return frequency_peak(a, terms);
    }
    double sum = 0;
    for (size_t k = 0; k < terms.rows; k++) {
        sum += mat_frobenius((mat){1, terms.cols, &AT(terms, k, 0)});
    }
    return sum;
}

static effect of_noise(arena *a, mat response, mat deviations, mat units, bool whole_trial)
{
    const size_t p = units.rows;
    const size_t samples = response.rows / p;
    const arena_mark mark = arena_save(a);
    const mat terms = scaled_by(a, UNSCALED, response, deviations);
    const mat variances = mat_zeros(a, p, 1);
    for (size_t i = 0; i < terms.rows; i++) {
        variances.v[i % p] += vector_dot(&AT(terms, i, 0), &AT(terms, i, 0), terms.cols);
    }
    effect e = {.output = sqrt(mat_max_abs(variances))};
    if (whole_trial && e.output != 0) {
        mat_scale_rows(terms, column_repeated(a, mat_reciprocals(a, units), samples).v);
        e.trial = convolution_norm(a, (mat){samples, p * terms.cols, terms.v});
    }
    arena_release(a, mark, NULL);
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
    const double sample = mat_frobenius(scaled_by(a, mat_reciprocals(a, units), sums, UNSCALED));
    const effect e = {mat_max_abs(sums), sample * sqrt((double)response.rows / (double)p)};
    arena_release(a, mark, NULL);
    return e;
}

error_sensitivity error_sensitivity_of(arena *a, mat response, const step_errors *errors, mat units,
                                       bool whole_trial)
{
    return (error_sensitivity){.fresh = of_noise(a, response, errors->fresh, units, whole_trial),
                               .persistent =
                                   of_noise(a, response, errors->persistent, units, whole_trial),
                               .rounding = of_bounded(a, response, errors->rounding, units),
                               .misfit = of_bounded(a, response, errors->misfit, units)};
}
