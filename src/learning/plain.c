#include "learning/plain.h"

#include "base/apply.h"
#include "model/columns.h"

#include <math.h>

plain_loop plain_create(arena *a, const plan *p, const simulation_settings *simulated,
                        const feedback_law *law, gain_map gain, mat theta)
{
    const shape *s = &p->shape;
    return (plain_loop){.plan = p,
                        .gain = gain_run_create(a, gain),
                        .work = feedforward_work_create(a, p),
                        .machine = machine_create(a, simulated),
                        .regulator = regulator_create(a, law),
                        .theta = mat_copy(a, theta).v,
                        .input = mat_zeros(a, s->inputs, 1).v,
                        .feedforward = mat_zeros(a, s->samples, s->inputs).v,
                        .clipped = mat_zeros(a, s->samples, s->inputs).v,
                        .change = mat_zeros(a, theta.rows, 1).v,
                        .output = mat_zeros(a, s->samples, s->outputs).v,
                        .error = mat_zeros(a, s->samples, s->outputs).v,
                        .applied = mat_zeros(a, s->inputs, 1),
                        .driven = mat_zeros(a, s->inputs, 1),
                        .lowest = column_filled(a, s->inputs, INFINITY),
                        .highest = column_filled(a, s->inputs, -INFINITY),
                        .peak = {.output = mat_zeros(a, s->outputs, 1),
                                 .error = mat_zeros(a, s->outputs, 1),
                                 .input = mat_zeros(a, s->inputs, 1),
                                 .state = mat_zeros(a, law->states, 1),
                                 .swing = mat_zeros(a, s->inputs, 1)}};
}

bool peaks_within(mat peak, mat range)
{
    bool good = true;
    for (size_t i = 0; i < range.rows; i++) {
        good = good && peak.v[i] <= range.v[i];
    }
    return good;
}

static void note(mat peak, const double *values)
{
    for (size_t i = 0; i < peak.rows; i++) {
        const double size = isnan(values[i]) ? INFINITY : fabs(values[i]);
        peak.v[i] = size > peak.v[i] ? size : peak.v[i];
    }
}

static void note_from(mat peak, const double *values, mat centre)
{
    for (size_t i = 0; i < peak.rows; i++) {
        const double apart = values[i] - centre.v[i];
        note((mat){1, 1, peak.v + i}, &apart);
    }
}

/* `in` and `out` may be the same. */
static void clip(plain_loop *loop, size_t sample, const double *in, double *out)
{
    const size_t m = loop->plan->shape.inputs;
    for (size_t i = 0; i < m; i++) {
        const double value = feedforward_clip(loop->plan, i, in[i]);
        loop->lowest.v[i] = in[i] < loop->lowest.v[i] ? in[i] : loop->lowest.v[i];
        loop->highest.v[i] = in[i] > loop->highest.v[i] ? in[i] : loop->highest.v[i];
        loop->clipped[sample * m + i] = value - in[i];
        loop->limited = loop->limited || fabs(value - in[i]) > 0;
        out[i] = value;
    }
}

static void step(plain_loop *loop, size_t k)
{
    const shape *s = &loop->plan->shape;
    const bool local = s->feedback == FEEDBACK_LOCAL;
    const double *r = &AT(loop->plan->reference, k, 0);
    const double *v = loop->feedforward + k * s->inputs;
    double *y = loop->output + k * s->outputs;
    double *e = loop->error + k * s->outputs;
    double *u = loop->input;

    machine_measure(&loop->machine, k, y);
    for (size_t i = 0; i < s->outputs; i++) {
        e[i] = r[i] - y[i];
    }
    note(loop->peak.output, y);
    note(loop->peak.error, e);
    note(loop->peak.input, v);
    note_from(loop->peak.swing, v, loop->plan->guard.centre);
    if (local) {
        clip(loop, k, v, u);
        v = u;
    }
    const double *control = regulator_step(&loop->regulator, r, y, v);
    for (size_t i = 0; i < s->inputs; i++) {
        u[i] = control[i] + v[i];
    }
    if (!local) {
        note(loop->peak.input, control);
        note(loop->peak.input, u);
    }
    for (size_t i = 0; i < loop->plan->feedback_offset.rows; i++) {
        u[i] += loop->plan->feedback_offset.v[i];
    }
    if (!local) {
        note(loop->peak.input, u);
        note(loop->peak.state, loop->regulator.in);
        clip(loop, k, u, u);
    }
    note(loop->applied, u);
    note_from(loop->driven, u, loop->machine.settings.point.input);
    machine_drive(&loop->machine, k, u);
}

void plain_trial(plain_loop *loop)
{
    feedforward_expand(loop->plan, loop->theta, loop->feedforward);
    machine_start(&loop->machine, ++loop->trials);
    regulator_start(&loop->regulator);
    note(loop->peak.state, loop->regulator.in);
    for (size_t k = 0; k < loop->plan->shape.samples; k++) {
        step(loop, k);
    }
}

void plain_learn(plain_loop *loop)
{
    gain_run_apply(&loop->gain, loop->error, loop->change);
    if (loop->plan->shape.client_accumulates) {
        feedforward_unwind(loop->plan, loop->clipped, loop->change);
    }
    feedforward_advance(&loop->work, loop->theta, loop->change);
}

uint64_t plain_affordable(const plain_loop *loop, double multiplications)
{
    enum { OVERHEAD = 300 }; /* of one sample, in multiplications' worth of time */
    const mat A = loop->machine.settings.plant.A;
    const mat law = loop->regulator.law.gain;
    const mat basis = loop->plan->basis;
    size_t sample = OVERHEAD + law.rows * law.cols;
    for (size_t i = 0; i < A.rows * A.cols; i++) {
        sample += A.v[i] != 0;
    }
    const size_t trial = loop->plan->shape.samples * sample +
                         basis.rows * basis.cols * (loop->plan->lowpass > 0 ? 3 : 1);
    return (uint64_t)fmax(multiplications / ((double)trial + gain_run_cost(&loop->gain)), 1);
}
