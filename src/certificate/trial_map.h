/* The iteration Ã of iteration.h, applied to one vector at a time: the loop, the rounded gain, the
 * projection and the Q-filter of a run, with no reference. Only the functions that take an arena
 * allocate. */
#ifndef EILC_CERTIFICATE_TRIAL_MAP_H
#define EILC_CERTIFICATE_TRIAL_MAP_H

#include "law/feedforward.h"
#include "learning/gain_map.h"

/* The lifted model of a loop, as its recursion. */
typedef struct {
    size_t samples;
    banded A, C;
    mat drive; /* Bᵀ */
    double *x, *next;
} loop_map;

loop_map loop_map_create(arena *a, const closed_loop *loop, size_t samples);

/* y = 𝒢·v */
void loop_map_apply(loop_map *map, const double *v, double *y);

typedef struct {
    const plan *plan;
    size_t size; /* of Θ */
    loop_map loop;
    gain_run gain;
    feedforward_work work;
    double *inputs, *outputs, *change;
} trial_map;

trial_map trial_map_create(arena *a, const plan *p, gain_map rounded, const closed_loop *loop);

/* S·Θ, which is `theta` itself or map->inputs. */
const double *trial_map_inputs(trial_map *map, const double *theta);

/* Sets map->outputs to 𝒢̃S·Θ. */
void trial_map_run(trial_map *map, const double *theta);

/* Θ ← Q·(Θ − K̃·map->outputs). After trial_map_run(), that is Ã·Θ. */
void trial_map_learn(trial_map *map, double *theta);

/* Θ ← Ã·Θ, less the directions of a convolution's Θ that no update reaches. Each of those has the
 * eigenvalue 1. */
void trial_map_step(trial_map *map, double *theta);

/* About the multiplications of a step. */
double trial_map_cost(const trial_map *map);

#endif
