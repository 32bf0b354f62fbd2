#include "law/feedforward.h"

#include "base/apply.h"
#include "base/constants.h"

#include <math.h>
#include <string.h>

static size_t lifted_size(const plan *p)
{
    return p->shape.samples * p->shape.inputs;
}

feedforward_work feedforward_work_create(arena *a, const plan *p)
{
    feedforward_work w = {.plan = p, .scratch = mat_zeros(a, lifted_size(p), 1).v};
    if (p->convolution.window > 0) {
        w.projection = smoother_create(a, &p->convolution.projection, p->convolution.window);
    }
    return w;
}

void feedforward_project(feedforward_work *w, double *v)
{
    const shape *s = &w->plan->shape;
    const size_t window = w->plan->convolution.window;
    if (window > 0) {
        double *last = v + (s->samples - window) * s->inputs;
        smoother_run(&w->projection, window, last, NULL, last);
    }
}

void feedforward_null_part(feedforward_work *w, double *v)
{
    /* One pass leaves (cutoff/σ)² of a mode that the outputs see. */
    enum { PASSES = 2 };
    const size_t count = lifted_size(w->plan);
    for (size_t pass = 0; pass < PASSES; pass++) {
        memcpy(w->scratch, v, count * sizeof *v);
        feedforward_project(w, w->scratch);
        vector_add_scaled(v, -1, w->scratch, count);
    }
}

static void from_coordinates(const plan *p, const double *theta, double *v)
{
    if (p->basis.rows == 0) {
        memcpy(v, theta, lifted_size(p) * sizeof *v);
    } else {
        apply(p->basis, theta, v);
    }
}

static void add_to_coordinates(const plan *p, const double *v, double *theta)
{
    if (p->basis.rows > 0) {
        apply_transpose_add(p->basis, v, theta);
        return;
    }
    for (size_t i = 0; i < lifted_size(p); i++) {
        theta[i] += v[i];
    }
}

void feedforward_expand(const plan *p, const double *theta, double *v)
{
    from_coordinates(p, theta, v);
    for (size_t i = 0; i < lifted_size(p); i++) {
        v[i] += p->offset.v[i];
    }
}

/* A second-order Butterworth filter by the bilinear rule, at rest at the signal's first value. */
static void butterworth(double corner, double *x, size_t count, ptrdiff_t step)
{
    const double w = tan(PI * corner);
    const double norm = 1 + SQRT_2 * w + w * w;
    const double b = w * w / norm;
    const double a1 = 2 * (w * w - 1) / norm;
    const double a2 = (1 - SQRT_2 * w + w * w) / norm;
    double in[2] = {x[0], x[0]};
    double out[2] = {x[0], x[0]};
    for (size_t k = 0; k < count; k++) {
        double *value = x + (ptrdiff_t)k * step;
        const double result = b * (*value + 2 * in[0] + in[1]) - a1 * out[0] - a2 * out[1];
        in[1] = in[0];
        in[0] = *value;
        out[1] = out[0];
        out[0] = result;
        *value = result;
    }
}

void feedforward_filter(feedforward_work *w, double *theta)
{
    const plan *p = w->plan;
    double *scratch = w->scratch;
    const shape *s = &p->shape;
    if (p->lowpass > 0) {
        from_coordinates(p, theta, scratch);
        for (size_t i = 0; i < s->inputs; i++) {
            double *last = scratch + (s->samples - 1) * s->inputs + i;
            butterworth(p->lowpass, scratch + i, s->samples, (ptrdiff_t)s->inputs);
            butterworth(p->lowpass, last, s->samples, -(ptrdiff_t)s->inputs);
        }
        feedforward_project(w, scratch);
        memset(theta, 0, s->coordinates * sizeof *theta);
        add_to_coordinates(p, scratch, theta);
    }
    for (size_t i = 0; i < s->coordinates; i++) {
        theta[i] *= p->forgetting;
    }
}

void feedforward_advance(feedforward_work *w, double *theta, double *change)
{
    feedforward_project(w, change);
    vector_add_scaled(theta, 1, change, w->plan->shape.coordinates);
    feedforward_filter(w, theta);
}

void feedforward_unwind(const plan *p, const double *clipped, double *change)
{
    /* Whether or not a limit was reached, which the cloud could otherwise tell by the delay. */
    if (plan_has_limits(p)) {
        add_to_coordinates(p, clipped, change);
    }
}

double feedforward_clip(const plan *p, size_t channel, double value)
{
    const double lower = p->lower.v[channel];
    const double upper = p->upper.v[channel];
    return value < lower ? lower : value > upper ? upper : value;
}
