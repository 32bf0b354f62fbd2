/* Both bounds on a convolution's energies, against the energies themselves, which a short trial
 * gives by running the iteration on every unit vector. */
#include "certificate/energies.h"
#include "setup/design.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum { TRIALS = 9, BLOCKS = 4 };

static mat exact_energy(arena *a, trial_map *map, mat units, bool from_errors)
{
    const size_t count = map->plan->shape.samples * map->plan->shape.outputs;
    const mat energy = mat_zeros(a, count, BLOCKS);
    double *theta = mat_zeros(a, map->size, 1).v;
    double *source = from_errors ? map->outputs : map->change;
    for (size_t i = 0; i < (from_errors ? count : map->size); i++) {
        memset(theta, 0, map->size * sizeof *theta);
        memset(source, 0, (from_errors ? count : map->size) * sizeof *source);
        source[i] = units.v[i % units.rows];
        if (from_errors) {
            trial_map_learn(map, theta);
        } else {
            feedforward_advance(&map->work, theta, source);
        }
        for (size_t j = 0; j + 1 < TRIALS; j++) {
            trial_map_run(map, theta);
            for (size_t k = 0; k < count; k++) {
                AT(energy, k, j == 0 ? 0 : j == 1 ? 1 : j < 4 ? 2 : 3) += pow(map->outputs[k], 2);
            }
            trial_map_learn(map, theta);
        }
    }
    return energy;
}

static void assert_covers(mat bound, mat exact, double most)
{
    const response_sums claimed = blocks_add_up(bound, BLOCKS, NULL);
    const response_sums real = blocks_add_up(exact, BLOCKS, NULL);
    assert_true(real.rms <= claimed.rms && claimed.rms <= most * real.rms);
    assert_true(real.peak <= claimed.peak && claimed.peak <= most * real.peak);
}

static void compare(arena *a, void *context)
{
    const eilc_design *design = context;
    const bool modal = design->plan.lowpass == 0;
    const draft d = {.problem = design->problem,
                     .plan = design->plan,
                     .law = design->law,
                     .learning.gain = design->gain};
    const scaled_learning learning = {.codec = d.plan.learning}; /* the gain is not rounded */
    const closed_loop loop = close_loop(a, &d.problem->plant, &d.law);
    trial_map map = trial_map_create(a, &d.plan, design->gain, &loop);
    const mat own = exact_energy(a, &map, learning.codec.output_unit, false);
    const mat errors = exact_energy(a, &map, learning.codec.input_unit, true);

    energies e = energies_by_probes(a, &d, &learning.codec, &map, 1, false);
    assert_covers(e.own, own, 2 * e.allowance);
    assert_covers(e.errors, errors, 2 * e.allowance);
    assert_int_equal(energies_by_modes(a, &d, &learning, &map.loop, &e), modal);
    if (modal) {
        assert_covers(e.own, own, 10);
        assert_covers(e.errors, errors, 10);
    }
}

static void with_design(const char **settings, void (*test)(arena *a, void *design))
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    assert_int_equal(eilc_problem_load(SOURCE_DIR "/examples/paper.yaml", settings, &problem, NULL),
                     EILC_OK);
    assert_int_equal(eilc_design_create(problem, &design, NULL), EILC_OK);
    assert_true(design->certificate.ok);
    arena *memory = arena_create();
    assert_int_equal(arena_try(memory, test, design, NULL), EILC_OK);
    arena_free(memory);
    eilc_design_free(design);
    eilc_problem_free(problem);
}

static void try_with(const char *learning)
{
    const char *settings[] = {learning, "learning.trials=9", "encryption.packing=convolution",
                              NULL};
    with_design(settings, compare);
}

static void of_the_modal_laws(void **unused)
{
    (void)unused;
    try_with("learning={law: gradient}");
    try_with("learning={law: norm-optimal, forgetting: 0.9}");
}

static void with_a_q_filter(void **unused)
{
    (void)unused;
    try_with("learning={law: norm-optimal, lowpass: 0.5}");
}

/* With twice the model's gain and a little more, the machine's lowest frequencies grow by 1% in a
 * trial. The probes are told of no growth. */
static void extrapolate_growth(arena *a, void *context)
{
    const eilc_design *design = context;
    eilc_problem problem = *design->problem;
    problem.learning.trials = 1U << 20;
    problem.plant.B = mat_scaled(a, problem.plant.B, 2.01);
    const draft d = {.problem = &problem, .plan = design->plan};
    const closed_loop loop = close_loop(a, &problem.plant, &design->law);
    trial_map map = trial_map_create(a, &d.plan, design->gain, &loop);
    const energies e = energies_by_probes(a, &d, &d.plan.learning, &map, 1, false);
    assert_int_equal(e.trials, 256);
    const double probed = blocks_add_up(e.own, blocks_within(256), NULL).rms;
    assert_true(blocks_add_up(e.own, blocks_within(1024), NULL).rms > pow(1.01, 512) * probed);
}

static void beyond_the_probes(void **unused)
{
    (void)unused;
    const char *settings[] = {"plant={A: [[0.5]], B: [[0.5]], C: [[1]]}", "controller={J: [[0]]}",
                              "encryption={packing: convolution, feedback: local}",
                              "learning={law: gradient, trials: 2}", NULL};
    with_design(settings, extrapolate_growth);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(of_the_modal_laws),
                                       cmocka_unit_test(with_a_q_filter),
                                       cmocka_unit_test(beyond_the_probes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
