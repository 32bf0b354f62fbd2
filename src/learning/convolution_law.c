#include "learning/convolution_law.h"

#include "learning/learning_law.h"
#include "learning/room.h"
#include "learning/top_mode.h"
#include "model/columns.h"

#include <math.h>
#include <string.h>

/* The copies of a trial's signals, and of the taps, that a design holds at its peak. */
enum { SIGNAL_COPIES = 24, TAP_COPIES = 6 };

static double cutoff_weight(const convolution_law *law)
{
    return law->settings->cutoff * law->settings->cutoff * law->lambda_max;
}

/* The projection takes ε²/σ² from the increment of a mode that is learned, which a small weight
 * would make felt. Without a Q-filter that law's increments have only noise to lose, so ε may be
 * smaller. */
static double projection_weight(const convolution_law *law)
{
    const double usual = cutoff_weight(law);
    return law->weight > 0 && law->settings->lowpass == 0
               ? fmin(usual, fmax(1e-7 * law->weight, 1e-6 * usual))
               : usual;
}

convolution_law convolution_law_design(arena *a, const eilc_problem *problem,
                                       const closed_loop *loop)
{
    const learning_settings *l = &problem->learning;
    const size_t m = problem->inputs;
    const size_t p = problem->outputs;
    const size_t each = SIGNAL_COPIES * (m + p) + TAP_COPIES * m * p + 2 * p * (p + loop->A.rows);
    room_require(a, problem->name, (double)(problem->samples * each * sizeof(double)));
    convolution_law law = {.settings = l,
                           .samples = problem->samples,
                           .inputs = m,
                           .outputs = p,
                           .root_weights = mat_copy(a, l->output_weights)};
    for (size_t i = 0; i < p; i++) {
        law.root_weights.v[i] = sqrt(law.root_weights.v[i]);
    }
    const smoother_model model = {.A = mat_copy(a, loop->A),
                                  .B = mat_copy(a, loop->B),
                                  .C = scaled_by(a, law.root_weights, loop->C, UNSCALED)};
    law.finite = law.steady = model;
    law.lambda_max = top_mode_find(a, model, law.samples);
    if (law.lambda_max > 0 && l->law->convolution->prepare != NULL) {
        l->law->convolution->prepare(a, &law);
    }
    law.projection_weight = projection_weight(&law);
    return law;
}

double convolution_law_residual(arena *a, const convolution_law *law, const double *errors)
{
    const arena_mark mark = arena_save(a);
    const size_t p = law->outputs;
    const size_t count = law->samples * p;
    const smoother_model model =
        innovations_finite(a, law->finite, cutoff_weight(law), law->samples);
    smoother s = smoother_create(a, &model, law->samples);
    const mat left = {law->samples, p, arena_copy(a, errors, count, sizeof *errors)};
    mat_scale_cols(left, law->root_weights.v);
    smoother_run(&s, law->samples, NULL, left.v, mat_zeros(a, law->samples, law->inputs).v);
    for (size_t i = 0; i < count; i++) {
        const double root = law->root_weights.v[i % p];
        left.v[i] = root > 0 ? cutoff_weight(law) * s.lambda[i] / root : errors[i];
    }
    const double rms = mat_frobenius(left) / sqrt((double)count);
    arena_release(a, mark, NULL);
    return rms;
}

/* The kernel's directions that a trial of 2·half samples has at its end: all of them, less those
 * that come in proportion to its length. */
static double end_nullity(mat ranks, size_t half)
{
    return ranks.v[2 * half - 1] - 2 * ranks.v[half - 1];
}

null_projection convolution_law_projection(arena *a, const convolution_law *law)
{
    enum { SHORTEST_WINDOW = 2048 };
    const size_t samples = law->samples;
    const arena_mark mark = arena_save(a);
    const mat ranks = innovations_ranks(a, law->finite, cutoff_weight(law), samples);
    const double rank = fmax(rint(ranks.v[samples - 1]), 1);
    null_projection kernel = {.window = samples, .rank = (size_t)rank};

    /* Unless an input is idle throughout, the kernel is that of delays and unstable zeros, which
     * dies away from the end. */
    const bool narrow = rank > (double)samples * ((double)law->inputs - 0.5);
    for (size_t half = samples / 4;
         narrow && half >= SHORTEST_WINDOW / 2 + 2 * law->finite.A.rows &&
         fabs(end_nullity(ranks, half) - end_nullity(ranks, samples / 2)) < 0.25;
         half /= 2) {
        kernel.window = 2 * half;
    }
    arena_release(a, mark, NULL);
    kernel.smoother = innovations_finite(a, law->finite, law->projection_weight, kernel.window);
    return kernel;
}

convolution_run convolution_run_create(arena *a, const convolution_law *law, bool steady)
{
    return (convolution_run){
        .law = law,
        .steady = steady,
        .smoother = smoother_create(a, steady ? &law->steady : &law->finite, law->samples),
        .errors = mat_zeros(a, law->samples, law->outputs).v,
        .spare = mat_zeros(a, law->samples, law->inputs).v};
}

static void weigh(const convolution_law *law, size_t samples, const double *in, double *out)
{
    memcpy(out, in, samples * law->outputs * sizeof *out);
    mat_scale_cols((mat){samples, law->outputs, out}, law->root_weights.v);
}

void convolution_run_apply(convolution_run *run, size_t samples, const double *e, double *v)
{
    run->law->settings->law->convolution->apply(run, samples, e, v);
}

void convolution_run_transpose(convolution_run *run, size_t samples, const double *v, double *e)
{
    run->law->settings->law->convolution->transpose(run, samples, v, e);
}

void convolution_run_smoother(convolution_run *run, size_t samples, const double *e, double *v)
{
    weigh(run->law, samples, e, run->errors);
    smoother_run(&run->smoother, samples, NULL, run->errors, v);
}

void convolution_run_smoother_transposed(convolution_run *run, size_t samples, const double *v,
                                         double *e)
{
    smoother_run(&run->smoother, samples, v, NULL, run->spare);
    weigh(run->law, samples, run->smoother.lambda, e);
}
