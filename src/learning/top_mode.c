/* Lanczos's method. A long trial's largest eigenvalues lie too close for a random start, but the
 * top mode is then nearly a wave at the response's peak, under half a sine. */
#include "learning/top_mode.h"

#include "base/constants.h"
#include "learning/random.h"
#include "model/decompose.h"
#include "model/response.h"

#include <math.h>

enum { MOST_STEPS = 300, CHECK_PERIOD = 4 };
static const double CONVERGED = 1e-9;

static double height(arena *a, const response *r, double omega)
{
    const arena_mark mark = arena_save(a);
    const mat g = response_at(a, r, cexp(I * omega));
    const double size = mat_finite(g) ? mat_norm2(a, g) : INFINITY;
    arena_release(a, mark, NULL);
    return size;
}

static double peak_frequency(arena *a, smoother_model model, size_t samples)
{
    enum { POINTS = 200 };
    const mat no_feedthrough = mat_zeros(a, model.C.rows, model.B.cols);
    const response r =
        response_prepare(a, (realisation){model.A, model.B, model.C, no_feedthrough});
    const mat poles = mat_eigenvalues(a, model.A);
    const double finest = 0.01 / (double)samples;
    double best = 0;
    double most = height(a, &r, 0);
    for (size_t i = 0; i <= POINTS + poles.rows; i++) {
        const double omega =
            i <= POINTS ? PI * pow(finest, (double)i / POINTS)
                        : fabs(atan2(AT(poles, i - POINTS - 1, 1), AT(poles, i - POINTS - 1, 0)));
        const double size = height(a, &r, omega);
        best = size > most ? omega : best;
        most = fmax(most, size);
    }
    for (int halvings = 4; ldexp(best, -halvings) > finest; halvings++) {
        const double step = ldexp(best, -halvings);
        const double above = height(a, &r, best + step);
        const double below = height(a, &r, best - step);
        best += fmax(above, below) <= most ? 0 : above > below ? step : -step;
        most = fmax(most, fmax(above, below));
    }
    return best;
}

static mat first_guess(arena *a, smoother_model model, size_t samples)
{
    const mat x = mat_zeros(a, samples, model.B.cols);
    const double omega = peak_frequency(a, model, samples);
    uint64_t seed = 1;
    for (size_t i = 0; i < x.cols; i++) {
        const double phase = random_uniform(&seed);
        for (size_t k = 0; k < samples; k++) {
            const double window = sin(PI * ((double)k + 0.5) / (double)samples);
            AT(x, k, i) =
                window * cos(omega * (double)k + phase) + 1e-3 * (random_uniform(&seed) - 0.5);
        }
    }
    return mat_scaled(a, x, 1 / mat_frobenius(x));
}

double top_mode_find(arena *a, smoother_model model, size_t samples)
{
    const arena_mark mark = arena_save(a);
    const size_t count = samples * model.B.cols;
    const smoother_model plain = innovations_none(a, model, 1);
    smoother gram = smoother_create(a, &plain, samples);
    double *now = first_guess(a, model, samples).v;
    double *before = mat_zeros(a, count, 1).v;
    double *image = mat_zeros(a, count, 1).v;
    const mat band = mat_zeros(a, MOST_STEPS, MOST_STEPS + 1);
    double top = 0;
    double beta = 0;
    for (size_t k = 0; k < MOST_STEPS; k++) {
        smoother_run(&gram, samples, now, NULL, image);
        AT(band, k, k) = vector_dot(image, now, count);
        vector_add_scaled(image, -AT(band, k, k), now, count);
        vector_add_scaled(image, -beta, before, count);
        AT(band, k, k + 1) = beta = mat_frobenius((mat){count, 1, image});
        const bool exhausted = !(beta > 1e-12 * band.v[0]);
        if (exhausted || (k + 1) % CHECK_PERIOD == 0) {
            const double last = top;
            top = mat_symmetric_eigenvalues(a, mat_block(a, band, 0, 0, k + 1, k + 1)).v[k];
            if (exhausted || top - last <= CONVERGED * top) {
                break;
            }
        }
        for (size_t i = 0; i < count; i++) {
            before[i] = now[i];
            now[i] = image[i] / beta;
        }
    }
    arena_release(a, mark, NULL);
    return top;
}
