/* A probe is a standard normal ω, taken through the iteration. Each sample of its outputs in trial
 * j is then normal, with the variance ‖g_j‖². */
#include "certificate/energies.h"

#include "base/apply.h"
#include "learning/random.h"

#include <math.h>
#include <string.h>

/* The chance that one sum over the blocks comes out too small. A trial's bound takes six, and
 * a design may try 40 analyses, which makes less than the 2^−15 that describe.c states. */
static const double CHANCE = 0x1p-23;

static const double BUDGET = 4e9, PATIENT_BUDGET = 5e10; /* multiplications */

enum { FEWEST_PROBES = 4, USUAL_PROBES = 32, FEWEST_TRIALS = 256 };

/* For k probes, the chance that a sum falls below ε times its true value is at most
 * e·(k/2)^(k/2)/Γ(k/2 + 1)·εᵏ. This is the 1/ε that makes it CHANCE, for an even k. */
static double allowance_for(size_t probes)
{
    double constant = exp(1);
    for (size_t i = 1; 2 * i <= probes; i++) {
        constant *= (double)probes / (double)(2 * i);
    }
    return pow(constant / CHANCE, 1 / (double)probes);
}

static void draw(uint64_t *seed, double *x, size_t count, mat units)
{
    for (size_t i = 0; i < count; i++) {
        x[i] = units.v[i % units.rows] * random_normal(seed);
    }
}

/* Adds the squares of the outputs in `terms` trials, from this Θ on. */
static void follow(trial_map *map, double *theta, uint64_t terms, mat energy)
{
    const double first = vector_peak(theta, map->size);
    for (uint64_t j = 0; j < terms; j++) {
        if (j > 0) {
            trial_map_learn(map, theta);
        }
        trial_map_run(map, theta);
        const size_t block = blocks_within(j + 1) - 1;
        for (size_t k = 0; k < energy.rows; k++) {
            AT(energy, k, block) += map->outputs[k] * map->outputs[k];
        }
        vector_flush(theta, map->size, 1e-100 * first); /* clear of subnormal numbers */
    }
}

/* The most by which an output grows in a trial, from the block before `last` to that one. */
static double rate_shown(mat energy, size_t last, size_t outputs)
{
    const double apart = (block_length(last - 1) + block_length(last)) / 2;
    double rate = 0;
    for (size_t output = 0; output < outputs; output++) {
        double earlier = 0;
        double later = 0;
        for (size_t k = output; k < energy.rows; k += outputs) {
            earlier += AT(energy, k, last - 1) / block_length(last - 1);
            later += AT(energy, k, last) / block_length(last);
        }
        rate = earlier > 0 ? fmax(rate, pow(later / earlier, 1 / (2 * apart))) : rate;
    }
    return rate;
}

/* A trial that was not run is taken to have the mean energy of the last block that was, times what
 * the radius, or the probes' own rate if that is more, adds from that block's start on. */
static void extrapolate(mat energy, size_t measured, size_t outputs, double radius)
{
    const double rate = fmax(fmax(radius, rate_shown(energy, measured - 1, outputs)), 1);
    const double start = block_start(measured - 1);
    for (size_t b = measured; b < energy.cols; b++) {
        const double factor = block_length(b) / block_length(measured - 1) *
                              pow(rate, 2 * (block_start(b + 1) - start));
        for (size_t k = 0; k < energy.rows; k++) {
            AT(energy, k, b) = factor * AT(energy, k, measured - 1);
        }
    }
}

energies energies_by_probes(arena *a, const draft *d, const codec *units, trial_map *map,
                            double radius, bool patient)
{
    const uint64_t trials = d->problem->learning.trials;
    const size_t count = d->problem->samples * d->problem->outputs;
    const size_t sources = d->plan.shape.feedback == FEEDBACK_LOCAL ? 1 : 2;
    const double steps =
        (patient ? PATIENT_BUDGET : BUDGET) / ((double)sources * trial_map_cost(map));

    /* The last trial has the errors of trials − 1 updates. */
    const bool all = trials <= FEWEST_TRIALS || (double)trials * USUAL_PROBES <= steps;
    const uint64_t terms = !all ? FEWEST_TRIALS : trials > 1 ? trials - 1 : 1;
    const size_t probes =
        2 * (size_t)(fmin(fmax(steps / (double)terms, FEWEST_PROBES), USUAL_PROBES) / 2);
    const size_t blocks = blocks_within(trials);
    const energies result = {.own = mat_zeros(a, count, blocks),
                             .errors = mat_zeros(a, sources == 2 ? count : 0, blocks),
                             .probes = probes,
                             .trials = all ? trials : FEWEST_TRIALS,
                             .allowance = allowance_for(probes)};

    const arena_mark mark = arena_save(a);
    double *theta = mat_zeros(a, map->size, 1).v;
    const double weight = result.allowance / sqrt((double)probes);
    const mat own_units = mat_scaled(a, units->output_unit, weight);
    const mat error_units = mat_scaled(a, units->input_unit, weight);
    uint64_t seed = 2;
    for (size_t probe = 0; probe < probes; probe++) {
        memset(theta, 0, map->size * sizeof *theta);
        draw(&seed, map->change, map->size, own_units);
        feedforward_advance(&map->work, theta, map->change);
        follow(map, theta, terms, result.own);
        if (sources == 2) {
            memset(theta, 0, map->size * sizeof *theta);
            draw(&seed, map->outputs, count, error_units);
            trial_map_learn(map, theta);
            follow(map, theta, terms, result.errors);
        }
    }
    if (!all) {
        extrapolate(result.own, blocks_within(terms), d->problem->outputs, radius);
        extrapolate(result.errors, blocks_within(terms), d->problem->outputs, radius);
    }
    arena_release(a, mark, NULL);
    return result;
}
