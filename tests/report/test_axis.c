#include "report/axis.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

static void expect_labels(axis a, double low, double high, const char *expected)
{
    axis_include(&a, low);
    axis_include(&a, high);
    axis_finish(&a, 0, 6);
    char labels[AXIS_MAX_TICKS * 33] = "";
    for (size_t i = 0, used = 0; i < a.ticks; i++) {
        used += (size_t)snprintf(labels + used, sizeof labels - used, i ? " %s" : "%s", a.label[i]);
    }
    assert_string_equal(labels, expected);
}

static void ticks_are_round(void **state)
{
    (void)state;
    const axis linear = {0};
    expect_labels(linear, 0, 9.95, "0 2 4 6 8");
    expect_labels(linear, -0.31, 0.22, "-0.3 -0.2 -0.1 0 0.1 0.2");
    expect_labels(linear, -1e-6, 2e-6, "-1e-6 -5e-7 0 5e-7 1e-6 1.5e-6 2e-6");
    expect_labels(linear, 150.001, 150.0035,
                  "150.0010 150.0015 150.0020 150.0025 150.0030 150.0035");
    expect_labels(linear, 0, 0, "-1.0 -0.5 0 0.5 1.0");
    expect_labels(linear, NAN, INFINITY, "-1.0 -0.5 0 0.5 1.0");
    expect_labels((axis){.whole = true}, 1, 3, "1 2 3");
    expect_labels((axis){.logarithmic = true}, 3e-6, 0.2, "1e-5 1e-4 1e-3 1e-2 1e-1");
    expect_labels((axis){.logarithmic = true}, 0.015, 0.3, "0.02 0.05 0.1 0.2");
    expect_labels((axis){.logarithmic = true}, 0.002, 0.9, "0.003 0.01 0.03 0.1 0.3");
    expect_labels((axis){.logarithmic = true, .whole = true}, 1, 5000, "1 10 100 1000");
}

static double uniform(unsigned short *seed, double low, double high)
{
    return low + (high - low) * erand48(seed);
}

static void labels_tell_the_truth_on_any_range(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int round = 0; round < 20000; round++) {
        axis a = {.logarithmic = round % 2 == 1};
        double size = pow(10, round % 3 == 0 ? uniform(seed, -250, 250) : uniform(seed, -8, 8));
        double low = a.logarithmic || round % 4 == 0 ? size : -size;
        double high = low + size * pow(10, uniform(seed, -14, 14));
        axis_include(&a, low);
        axis_include(&a, high);
        axis_finish(&a, 0.05, 6);
        assert_true(a.low <= low && high <= a.high);
        assert_in_range(a.ticks, 2, 8);
        for (size_t i = 0; i < a.ticks; i++) {
            double position = axis_position(&a, a.tick[i]);
            assert_true(i == 0 || position > axis_position(&a, a.tick[i - 1]));
            assert_true(fabs(axis_position(&a, strtod(a.label[i], NULL)) - position) < 2e-3);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ticks_are_round),
        cmocka_unit_test(labels_tell_the_truth_on_any_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
