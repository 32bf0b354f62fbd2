/* The norm-optimal law: K = (𝒢ᵀ·W·𝒢 + weight·I)⁻¹·𝒢ᵀ·W. */
#include "learning/convolution_law.h"
#include "learning/learning_law.h"

#include <math.h>

static void read_keys(field section, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    l->weight = field_positive(field_child(section, "weight"), 0);
    if (l->weight > 0) {
        field_forbid(section, WORDS("relative_weight"), "cannot stand beside weight; remove one");
    } else {
        l->relative_weight =
            field_positive(field_child(section, "relative_weight"), USUAL_RELATIVE_WEIGHT);
    }
}

static double weight_of(const learning_settings *l, double lambda_max)
{
    return l->weight > 0 ? l->weight : l->relative_weight * lambda_max;
}

static double modal(const learning_settings *l, double lambda_max, double square, double x)
{
    return x / (square + weight_of(l, lambda_max));
}

static void prepare(arena *a, convolution_law *c)
{
    c->weight = weight_of(c->settings, c->lambda_max);
    c->finite = innovations_finite(a, c->finite, c->weight, c->samples);
    c->steady = innovations_steady(a, c->steady, c->weight, c->samples);
}

static const char *tuning(arena *a, const learning_settings *l, double lambda_max)
{
    return arena_printf(a, ", at a weight of %.3g", weight_of(l, lambda_max));
}

static const char *faster(arena *a, const learning_settings *l, double lambda_max)
{
    const double share = USUAL_RELATIVE_WEIGHT * fmin(weight_of(l, lambda_max) / lambda_max, 1);
    return arena_printf(a, "lower learning.weight to %.2g, which is learning.relative_weight: %.2g",
                        share * lambda_max, share);
}

static const law_convolution CONVOLUTION = {.prepare = prepare,
                                            .apply = convolution_run_smoother,
                                            .transpose = convolution_run_smoother_transposed,
                                            .ends = ENDS_MANY_ROWS};

const learning_law LAW_NORM_OPTIMAL = {.name = "norm-optimal",
                                       .keys = {"weight", "relative_weight", "output_weights"},
                                       .read = read_keys,
                                       .modal = modal,
                                       .convolution = &CONVOLUTION,
                                       .tuning = tuning,
                                       .faster = faster,
                                       .gentler = "raise the weight"};
