/* Riccati equations whose solutions are known in closed form. */
#include "model/riccati.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

typedef struct {
    size_t n;
    double A[4], B[2], Q[4], R, X[4], K[2];
} example;

static void check_example(arena *a, void *context)
{
    example *e = context;
    size_t n = e->n;
    riccati_solution s;
    assert_true(riccati_solve(a, (mat){n, n, e->A}, (mat){n, 1, e->B}, (mat){n, n, e->Q},
                              (mat){1, 1, &e->R}, &s));
    mat X = {n, n, e->X};
    mat K = {1, n, e->K};
    assert_true(mat_max_abs(mat_subtract(a, s.X, X)) <= 1e-13 * fmax(mat_max_abs(X), 1));
    assert_true(mat_max_abs(mat_subtract(a, s.K, K)) <= 1e-13 * fmax(mat_max_abs(K), 1));
}

static void check(example e)
{
    arena *a = arena_create();
    assert_int_equal(arena_try(a, check_example, &e, NULL), EILC_OK);
    arena_free(a);
}

static void delay_line(void **state)
{
    (void)state;
    check((example){2, {0, 1, 0, 0}, {0, 1}, {1, 0, 0, 1}, 1, {1, 0, 0, 2}, {0, 0}});
}

/* X² = X + 1 */
static void integrator(void **state)
{
    (void)state;
    double golden = (1 + sqrt(5)) / 2;
    check((example){1, {1}, {1}, {1}, 1, {golden}, {1 / golden}});
}

/* X = 0 solves it too, but the cheapest stabilising gain mirrors the pole to 1/2. */
static void unstable_mode_with_no_weight(void **state)
{
    (void)state;
    check((example){1, {2}, {1}, {0}, 1, {3}, {1.5}});
}

static void stable_plant_with_no_weight(void **state)
{
    (void)state;
    check((example){2, {0.5, 1, -0.1, 0.2}, {1, 1}, {0}, 1, {0}, {0}});
}

static void free_input_gives_deadbeat(void **state)
{
    (void)state;
    check((example){1, {2}, {4}, {5}, 0, {5}, {0.5}});
}

/* b²X² = b²X + 1, with the closed loop's pole 1e-8 from the unit circle. */
static void feeble_input(void **state)
{
    (void)state;
    double b = 1e-8;
    double x = 0.5 + sqrt(0.25 + 1 / (b * b));
    check((example){1, {1}, {b}, {1}, 1, {x}, {b * x / (1 + b * b * x)}});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(delay_line),
        cmocka_unit_test(integrator),
        cmocka_unit_test(unstable_mode_with_no_weight),
        cmocka_unit_test(stable_plant_with_no_weight),
        cmocka_unit_test(free_input_gives_deadbeat),
        cmocka_unit_test(feeble_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
