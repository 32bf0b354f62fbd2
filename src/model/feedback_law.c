#include "model/feedback_law.h"

#include "base/apply.h"
#include "model/decompose.h"

#include <math.h>
#include <string.h>

feedback_law law_fed_back(arena *a, const controller *c, mat M)
{
    const size_t states = c->F.rows;
    const size_t m = c->J.rows;
    const size_t p = c->J.cols;
    const feedback_law law = {.states = states,
                              .inputs = m,
                              .outputs = p,
                              .gain = mat_zeros(a, m + states, states + 2 * p + m),
                              .echo = mat_add(a, M, c->R),
                              .z0 = mat_copy(a, c->z0)};
    const arena_mark mark = arena_save(a);
    const mat control = mat_beside(a, c->H, mat_beside(a, c->J, c->D));
    const mat state = mat_beside(a, c->F, mat_beside(a, c->W, c->G));
    mat_set_block(law.gain, 0, 0, control);
    mat_set_block(law.gain, m, 0, mat_add(a, state, mat_multiply(a, law.echo, control)));
    mat_set_block(law.gain, m, states + 2 * p, c->R);
    arena_release(a, mark, NULL);
    return law;
}

feedback_law law_direct(arena *a, const controller *c)
{
    const mat none = mat_zeros(a, c->R.rows, c->R.cols);
    feedback_law law = law_fed_back(a, c, none);
    law.echo = none;
    return law;
}

regulator regulator_create(arena *a, const feedback_law *law)
{
    return (regulator){.law = *law,
                       .in = mat_zeros(a, law->gain.cols, 1).v,
                       .out = mat_zeros(a, law->gain.rows, 1).v};
}

void regulator_start(regulator *c)
{
    memcpy(c->in, c->law.z0.v, c->law.states * sizeof *c->in);
}

const double *regulator_step(regulator *c, const double *r, const double *y, const double *v)
{
    const feedback_law *law = &c->law;
    double *signals = c->in + law->states;
    memcpy(signals, r, law->outputs * sizeof *r);
    memcpy(signals + law->outputs, y, law->outputs * sizeof *y);
    memcpy(signals + 2 * law->outputs, v, law->inputs * sizeof *v);
    apply(law->gain, c->in, c->out);
    memcpy(c->in, c->out + law->inputs, law->states * sizeof *c->in);
    return c->out;
}

closed_loop close_loop(arena *a, const state_space *plant, const feedback_law *law)
{
    const size_t n = plant->A.rows;
    const size_t states = law->states;
    const size_t m = law->inputs;
    const size_t p = law->outputs;
    const closed_loop loop = {.A = mat_zeros(a, n + states, n + states),
                              .B = mat_zeros(a, n + states, m),
                              .C = mat_zeros(a, p, n + states),
                              .forcing = mat_zeros(a, n + states, m + states)};
    mat_set_block(loop.A, 0, 0, plant->A);
    mat_set_block(loop.B, 0, 0, plant->B);
    mat_set_block(loop.C, 0, 0, plant->C);
    const arena_mark mark = arena_save(a);
    mat_set_block(loop.forcing, 0, 0, plant->B);
    mat_set_block(loop.forcing, n, m, mat_identity(a, states));

    const mat acts = mat_multiply(a, loop.forcing, law->gain);
    const mat by_x = mat_multiply(a, mat_block(a, acts, 0, states + p, acts.rows, p), plant->C);
    const mat by_z = mat_block(a, acts, 0, 0, acts.rows, states);
    const mat by_v = mat_block(a, acts, 0, states + 2 * p, acts.rows, m);
    mat_set_block(loop.A, 0, 0, mat_add(a, loop.A, mat_beside(a, by_x, by_z)));
    mat_set_block(loop.B, 0, 0, mat_add(a, loop.B, by_v));
    mat_set_block(loop.forcing, n, 0, law->echo);
    arena_release(a, mark, NULL);
    return loop;
}

double loop_radius(arena *a, const closed_loop *loop)
{
    return mat_finite(loop->A) ? mat_spectral_radius(a, loop->A) : INFINITY;
}
