#include "report/digits.h"
#include "report/spectrum.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { LONGEST = 100000 };

static double signal_of[LONGEST];
static const double zeros[LONGEST];

static double uniform(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-53;
}

static void expect_as_printf(double value)
{
    char ours[DIGITS_SIZE];
    char theirs[DIGITS_SIZE];
    assert_int_equal(digits_write(ours, value), snprintf(theirs, sizeof theirs, "%.17g", value));
    assert_string_equal(ours, theirs);
}

static void digits_are_those_of_printf(void **state)
{
    (void)state;
    const double odd[] = {0, INFINITY, 5e-324, 1.7e308, 0.1, 1500, 0x1p-25, 0x1.8p-24, 0x1p53};
    for (size_t i = 0; i < sizeof odd / sizeof *odd; i++) {
        expect_as_printf(odd[i]);
        expect_as_printf(-odd[i]);
    }
    for (int e = -40; e < 25; e++) {
        expect_as_printf(pow(10, e));
        expect_as_printf(nextafter(pow(10, e), 0));
        expect_as_printf(nextafter(pow(10, e), INFINITY));
    }
    uint64_t seed = 1;
    for (size_t i = 0; i < 100000; i++) {
        double value = ldexp(uniform(&seed) - 0.5, (int)(170 * uniform(&seed)) - 105);
        expect_as_printf(value);
        expect_as_printf((float)value); /* few bits, so some lie halfway */
    }
}

/* A tone of 1 µm at any frequency, on an offset of 1 mm and in noise of its own size. */
static void a_narrow_resonance_keeps_its_place_and_height(void **state)
{
    (void)state;
    const size_t lengths[] = {1024, 1025, 4999, LONGEST};
    uint64_t seed = 2;
    for (size_t n = 0; n < 12; n++) {
        size_t samples = lengths[n % 4];
        double hertz = 4500 * pow(10, -1.3 * uniform(&seed));
        for (size_t k = 0; k < samples; k++) {
            double noise = uniform(&seed) - 0.5;
            signal_of[k] = 1e-3 + 1e-6 * (sin(6.283185307179586e-4 * hertz * (double)k) + noise);
        }
        spectrum *s = spectrum_create(samples, 1e-4);
        assert_non_null(s);
        double amplitudes[SPECTRUM_BANDS];
        spectrum_of_error(s, signal_of, zeros, 1, amplitudes);
        size_t top = 0;
        for (size_t b = 0; b < s->bands; b++) {
            top = amplitudes[b] > amplitudes[top] ? b : top;
            assert_true(fabs(s->hertz[b] / hertz - 1) < 0.3 || amplitudes[b] < 0.15e-6);
        }
        assert_true(fabs(s->hertz[top] / hertz - 1) < 0.04);
        assert_true(amplitudes[top] > 0.85e-6 && amplitudes[top] < 1.07e-6);
        free(s);
    }
}

/* A pulse and its negative a sample later have the amplitude 4·sin(πf·Ts)/T, which rises with f. */
static void every_length_covers_its_frequencies(void **state)
{
    (void)state;
    const double doublet[70] = {1, -1};
    for (size_t samples = 2; samples <= 70; samples++) {
        spectrum *s = spectrum_create(samples, 1);
        assert_non_null(s);
        double amplitudes[SPECTRUM_BANDS];
        spectrum_of_error(s, doublet, zeros, 1, amplitudes);
        double count = (double)samples;
        assert_int_equal(s->bands, samples / 2);
        for (size_t b = 0; b < s->bands; b++) {
            double angle = acos(-1) * s->hertz[b];
            assert_true(fabs(s->hertz[b] * count - (double)(b + 1)) < 1e-9);
            assert_true(amplitudes[b] * count > 4 * sin(angle) - 1e-9);
            assert_true(amplitudes[b] * count < 4 * sin(angle) + 2 * acos(-1) / count + 1e-9);
        }
        free(s);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(digits_are_those_of_printf),
        cmocka_unit_test(a_narrow_resonance_keeps_its_place_and_height),
        cmocka_unit_test(every_length_covers_its_frequencies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
