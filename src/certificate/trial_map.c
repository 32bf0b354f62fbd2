#include "certificate/trial_map.h"

#include <string.h>

loop_map loop_map_create(arena *a, const closed_loop *loop, size_t samples)
{
    return (loop_map){.samples = samples,
                      .A = banded_of(a, loop->A),
                      .C = banded_of(a, loop->C),
                      .drive = mat_transpose(a, loop->B),
                      .x = mat_zeros(a, loop->A.rows, 1).v,
                      .next = mat_zeros(a, loop->A.rows, 1).v};
}

void loop_map_apply(loop_map *map, const double *v, double *y)
{
    enum { FLUSH_PERIOD = 32 };
    const size_t states = map->drive.cols;
    double *x = map->x;
    double *next = map->next;
    memset(x, 0, states * sizeof *x);
    for (size_t k = 0; k < map->samples; k++) {
        banded_apply(&map->C, x, y + k * map->C.m.rows);
        banded_apply(&map->A, x, next);
        apply_transpose_add(map->drive, v + k * map->drive.rows, next);
        if (k % FLUSH_PERIOD == 0) {
            vector_flush(next, states, SMOOTHER_LEAST);
        }
        double *old = x;
        x = next;
        next = old;
    }
}

trial_map trial_map_create(arena *a, const plan *p, gain_map rounded, const closed_loop *loop)
{
    const shape *s = &p->shape;
    return (trial_map){.plan = p,
                       .size = s->coordinates,
                       .loop = loop_map_create(a, loop, s->samples),
                       .gain = gain_run_create(a, rounded),
                       .work = feedforward_work_create(a, p),
                       .inputs = mat_zeros(a, p->basis.rows, 1).v,
                       .outputs = mat_zeros(a, s->samples, s->outputs).v,
                       .change = mat_zeros(a, s->coordinates, 1).v};
}

const double *trial_map_inputs(trial_map *map, const double *theta)
{
    if (map->plan->basis.rows == 0) {
        return theta;
    }
    apply(map->plan->basis, theta, map->inputs);
    return map->inputs;
}

void trial_map_run(trial_map *map, const double *theta)
{
    loop_map_apply(&map->loop, trial_map_inputs(map, theta), map->outputs);
}

void trial_map_learn(trial_map *map, double *theta)
{
    gain_run_apply(&map->gain, map->outputs, map->change);
    for (size_t i = 0; i < map->size; i++) {
        map->change[i] = -map->change[i];
    }
    feedforward_advance(&map->work, theta, map->change);
}

void trial_map_step(trial_map *map, double *theta)
{
    trial_map_run(map, theta);
    trial_map_learn(map, theta);
    if (map->plan->lowpass == 0) { /* a Q-filter has its own projection */
        feedforward_project(&map->work, theta);
    }
}

double trial_map_cost(const trial_map *map)
{
    const plan *p = map->plan;
    const double samples = (double)p->shape.samples;
    const double gain = gain_run_cost(&map->gain);
    const double loop = samples * (double)banded_entries(&map->loop.A);
    /* A projection is a smoother on its window, as a law may be on the whole trial. */
    const double projection =
        gain * (double)p->convolution.window / samples + (double)(p->basis.rows * p->basis.cols);
    return gain + loop + projection * (p->lowpass > 0 ? 2 : 1);
}
