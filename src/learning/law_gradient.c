/* The gradient law: K = step·𝒢ᵀ·W. */
#include "learning/convolution_law.h"
#include "learning/learning_law.h"

static void read_keys(field section, eilc_problem *problem)
{
    problem->learning.step = field_positive(field_child(section, "step"), 0);
}

static double step_of(const learning_settings *l, double lambda_max)
{
    return l->step > 0 ? l->step : 1 / lambda_max;
}

static double modal(const learning_settings *l, double lambda_max, double square, double x)
{
    (void)square;
    return step_of(l, lambda_max) * x;
}

static void prepare(arena *a, convolution_law *c)
{
    c->finite = c->steady = innovations_none(a, c->finite, step_of(c->settings, c->lambda_max));
}

static const char *faster(arena *a, const learning_settings *l, double lambda_max)
{
    (void)l;
    return arena_printf(a,
                        "raise learning.step towards 1/λmax = %.2g, or use the norm-optimal law "
                        "with a weight of %.2g",
                        1 / lambda_max, USUAL_RELATIVE_WEIGHT * lambda_max);
}

static const char *mistuned(arena *a, const learning_settings *l, double lambda_max)
{
    if (!(l->step * lambda_max >= 2)) {
        return NULL;
    }
    return arena_printf(
        a, "learning.step is %g, but must be below 2/λmax = %.6g; leave it out to get 1/λmax",
        l->step, 2 / lambda_max);
}

static const law_convolution CONVOLUTION = {.prepare = prepare,
                                            .apply = convolution_run_smoother,
                                            .transpose = convolution_run_smoother_transposed,
                                            .ends = ENDS_NONE};

const learning_law LAW_GRADIENT = {.name = "gradient",
                                   .keys = {"step", "output_weights"},
                                   .read = read_keys,
                                   .modal = modal,
                                   .convolution = &CONVOLUTION,
                                   .faster = faster,
                                   .mistuned = mistuned,
                                   .gentler = "lower learning.step"};
