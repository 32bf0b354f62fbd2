#include "report/curve.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static const double reference[] = {0, 1, 0.5, 2};
static const double output[] = {0.25, 1, 0.5, 1.0 / 3};
static const double input[] = {-1, -2};
static const double feedforward[] = {3, 4};

static const eilc_task task = {.samples = 2,
                               .inputs = 1,
                               .outputs = 2,
                               .sample_time = 0.05,
                               .reference = reference,
                               .certificate = "Stability: radius < 1 & falling\nno topic"};

static const eilc_trial run_trial = {1, 0.5, 2, 4, 0, 0.5, output, input, feedforward, false};
static const eilc_trial plant_trial = {7, 0.5, 2, 4, NAN, NAN, output, NULL, feedforward, false};

static char folder[64];
static char text[2000000];

static int enter_folder(void **state)
{
    (void)state;
    snprintf(folder, sizeof folder, "/tmp/eilc-results-XXXXXX");
    return mkdtemp(folder) == NULL || chdir(folder) != 0;
}

/* Fails if anything but the three files was left behind. */
static int leave_folder(void **state)
{
    (void)state;
    const char *made[] = {"a/b/trials.csv", "a/b/signals.csv", "a/b/report.html", "a/b", "a"};
    for (size_t i = 0; i < sizeof made / sizeof *made; i++) {
        remove(made[i]);
    }
    return chdir("/") != 0 || rmdir(folder) != 0;
}

static const char *read_file(const char *path)
{
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    size_t length = fread(text, 1, sizeof text - 1, file);
    fclose(file);
    assert_true(length < sizeof text - 1);
    text[length] = '\0';
    return text;
}

static void write_results(const char *title, const eilc_task *of, const eilc_trial *trial)
{
    eilc_results *results = NULL;
    assert_int_equal(eilc_results_open("a/b/", title, of, &results, NULL), EILC_OK);
    if (trial != NULL) {
        assert_int_equal(eilc_results_add(results, trial, NULL), EILC_OK);
    }
    assert_int_equal(eilc_results_write(results, NULL, NULL), EILC_OK);
    eilc_results_free(results);
}

static void a_run_has_every_column(void **state)
{
    (void)state;
    write_results("run", &task, &run_trial);
    assert_string_equal(read_file("a/b/trials.csv"),
                        "trial,rms_error,max_error,max_feedforward,null_feedforward\n"
                        "1,0.5,2,4,0\n");
    assert_string_equal(read_file("a/b/signals.csv"), "time,r1,r2,y1,y2,u1,v1\n"
                                                      "0,0,1,0.25,1,-1,3\n"
                                                      "0.05,0.5,2,0.5,0.33333333333333331,-2,4\n");
    assert_non_null(strstr(read_file("a/b/report.html"), "without encryption"));
}

static void a_plant_leaves_out_what_it_cannot_know(void **state)
{
    (void)state;
    write_results("plant", &task, &plant_trial);
    assert_string_equal(read_file("a/b/trials.csv"),
                        "trial,rms_error,max_error,max_feedforward\n7,0.5,2,4\n");
    assert_memory_equal(read_file("a/b/signals.csv"), "time,r1,r2,y1,y2,v1\n", 20);
    assert_null(strstr(read_file("a/b/report.html"), "without encryption"));
    assert_null(strstr(text, "nan"));
}

static void users_text_stays_text(void **state)
{
    (void)state;
    write_results("<script>alert('x')</script>", &task, &run_trial);
    assert_null(strstr(read_file("a/b/report.html"), "<script"));
    assert_non_null(strstr(text, "<h1>&#60;script&#62;alert(&#39;x&#39;)&#60;/script&#62;</h1>"));
    assert_non_null(strstr(text, "<th>Stability</th><td> radius &#60; 1 &#38; falling</td>"));
    assert_non_null(strstr(text, "<th></th><td>no topic</td>"));
}

static void a_run_with_no_trial_keeps_earlier_results(void **state)
{
    (void)state;
    write_results("earlier", &task, &run_trial);
    write_results("later", &task, NULL);
    assert_non_null(strstr(read_file("a/b/trials.csv"), "\n1,"));
    assert_non_null(strstr(read_file("a/b/report.html"), "earlier"));
}

static void write_with_notice(const eilc_trial *trial, const char *notice)
{
    eilc_results *results = NULL;
    assert_int_equal(eilc_results_open("a/b", "run", &task, &results, NULL), EILC_OK);
    if (trial != NULL) {
        assert_int_equal(eilc_results_add(results, trial, NULL), EILC_OK);
    }
    eilc_results_notice(results, "an older notice");
    eilc_results_notice(results, notice);
    assert_int_equal(eilc_results_write(results, NULL, NULL), EILC_OK);
    eilc_results_free(results);
}

static void a_notice_heads_the_page(void **state)
{
    (void)state;
    write_with_notice(NULL, "u1 is <out> of range");
    assert_non_null(strstr(read_file("a/b/report.html"), "<body>\n<p class=\"banner\""));
    assert_non_null(strstr(text, "</b>u1 is &#60;out&#62; of range</p>"));

    write_with_notice(&plant_trial, "the guard went back");
    assert_non_null(strstr(read_file("a/b/report.html"), "</b>the guard went back</p>\n<h1>"));

    write_with_notice(&run_trial, NULL);
    write_with_notice(NULL, "too late to spoil the earlier page");
    assert_null(strstr(read_file("a/b/report.html"), "role=\"alert\""));
}

/* A program that was built with version 1 has other bytes where the newer fields lie. */
static void newer_fields_of_a_summary_are_not_read(void **state)
{
    (void)state;
    static char clean[sizeof text];
    const size_t old_size = offsetof(eilc_summary, other_seconds) + sizeof(double);
    for (int filler = 0; filler <= 0x41; filler += 0x41) {
        eilc_summary summary = {0};
        memset((char *)&summary + old_size, filler, sizeof summary - old_size);
        eilc_results *results = NULL;
        assert_int_equal(eilc_results_open("a/b", "run", &task, &results, NULL), EILC_OK);
        assert_int_equal(eilc_results_add(results, &run_trial, NULL), EILC_OK);
        assert_int_equal(eilc_results_write(results, &summary, NULL), EILC_OK);
        eilc_results_free(results);
        memcpy(clean, text, sizeof clean);
        read_file("a/b/report.html");
    }
    assert_string_equal(text, clean);
}

static void a_guarded_run_shows_the_spectrum_of_its_worst_relapse(void **state)
{
    (void)state;
    const double errors[] = {9, 1, 2, 5, 0.9, 1.1};
    eilc_results *results = NULL;
    assert_int_equal(eilc_results_open("a/b", "run", &task, &results, NULL), EILC_OK);
    for (size_t n = 0; n < sizeof errors / sizeof *errors; n++) {
        const eilc_trial trial = {n + 1, errors[n], 2,    4,           NAN,
                                  NAN,   output,    NULL, feedforward, false};
        assert_int_equal(eilc_results_add(results, &trial, NULL), EILC_OK);
    }
    assert_int_equal(eilc_results_write(results, NULL, NULL), EILC_OK);
    assert_null(strstr(read_file("a/b/report.html"), "line relapse"));
    eilc_results_notice(results, "guarded");
    assert_int_equal(eilc_results_write(results, NULL, NULL), EILC_OK);
    eilc_results_free(results);
    assert_non_null(
        strstr(read_file("a/b/report.html"), "relapse\" d=\"M0 4H22\"/></svg> trial 4<"));
}

static size_t count_of(const char *part)
{
    size_t count = 0;
    for (const char *at = strstr(text, part); at != NULL; at = strstr(at + 1, part)) {
        count++;
    }
    return count;
}

/* Noise fills every column of pixels, which makes the largest page. */
static void expect_small_page(size_t samples, size_t axes)
{
    size_t count = samples * axes;
    double *noise = calloc(count + 4, sizeof *noise);
    assert_non_null(noise);
    uint32_t seed = 1;
    for (size_t i = 0; i < count + 4; i++) {
        seed = seed * 1664525 + 1013904223;
        noise[i] = seed >> 22;
    }
    const eilc_task noisy = {.samples = samples,
                             .inputs = axes,
                             .outputs = axes,
                             .sample_time = 1e-4,
                             .local = true,
                             .reference = noise};
    eilc_results *results = NULL;
    assert_int_equal(eilc_results_open("a/b", "noise", &noisy, &results, NULL), EILC_OK);
    for (uint64_t n = 1; n <= 2; n++) {
        const eilc_trial trial = {n, 1, 1, 1, NAN, NAN, noise + n, noise + 3, noise + 4, false};
        assert_int_equal(eilc_results_add(results, &trial, NULL), EILC_OK);
    }
    assert_int_equal(eilc_results_write(results, NULL, NULL), EILC_OK);
    eilc_results_free(results);
    free(noise);
    read_file("a/b/report.html"); /* which fails at 2 MB */
    assert_int_equal(count_of("aria-label=\"Error"), 3 * axes);
    assert_int_equal(count_of("aria-label=\"Error spectrum"), axes);
    assert_int_equal(count_of("</svg> trial 1<"), 3 * axes);
}

static void the_largest_pages_stay_under_2_mb(void **state)
{
    (void)state;
    expect_small_page(100000, 6);
    expect_small_page(2000, 15);
    expect_small_page(2000, 64);
}

static void failures_name_the_place(void **state)
{
    (void)state;
    write_results("run", &task, &run_trial);
    eilc_results *results = NULL;
    eilc_error error;
    assert_int_equal(eilc_results_open("a/b/trials.csv", "", &task, &results, &error),
                     EILC_INVALID);
    assert_null(results);
    assert_non_null(strstr(error.message, "a/b/trials.csv: cannot write results there: Not a dir"));

    assert_int_equal(remove("a/b/trials.csv"), 0);
    assert_int_equal(symlink("/dev/full", "a/b/trials.csv"), 0);
    assert_int_equal(eilc_results_open("a/b", "", &task, &results, &error), EILC_OK);
    assert_int_equal(eilc_results_add(results, &run_trial, &error), EILC_SYSTEM);
    assert_non_null(strstr(error.message, "a/b/trials.csv: cannot write: No space"));
    eilc_results_free(results);
}

static void a_long_trial_makes_a_small_page_that_keeps_its_spike(void **state)
{
    (void)state;
    enum { SAMPLES = 50000 };
    static double zeros[SAMPLES];
    static double spike[SAMPLES];
    spike[31234] = 1;
    spike[100] = INFINITY;
    const eilc_task long_task = {.samples = SAMPLES,
                                 .inputs = 1,
                                 .outputs = 1,
                                 .sample_time = 1e-3,
                                 .local = true,
                                 .reference = zeros};
    const eilc_trial trial = {1, 0, 0, 0, NAN, NAN, zeros, NULL, spike, false};
    write_results("long", &long_task, &trial);
    assert_true(strlen(read_file("a/b/report.html")) < 100000);
    assert_null(strstr(text, "inf"));
    /* 8 + 244 · 0.05/1.1: the top of the plot, less its margin. */
    assert_non_null(strstr(strstr(text, "aria-label=\"Input\""), " 19.1L"));
}

static void the_curve_keeps_the_extremes_of_a_million_trials(void **state)
{
    (void)state;
    static curve c;
    for (uint64_t n = 1; n <= 1000000; n++) {
        eilc_trial trial = {.number = n, .rms_error = n == 777777 ? 5 : 1.0 / (double)n};
        trial.max_feedforward = (double)n;
        curve_add(&c, &trial);
    }
    assert_in_range(c.points, CURVE_EXACT, 1600);
    assert_true(c.trial[CURVE_EXACT - 1] == CURVE_EXACT && c.mean[CURVE_RMS][3] == 0.25);
    assert_true(c.low[CURVE_RMS][c.points - 1] == 1e-6);
    size_t spikes = 0;
    for (size_t i = 0; i < c.points; i++) {
        double middle = (c.low[CURVE_FEEDFORWARD][i] + c.high[CURVE_FEEDFORWARD][i]) / 2;
        assert_true(fabs(c.mean[CURVE_FEEDFORWARD][i] - middle) < 1e-6);
        if (c.high[CURVE_RMS][i] == 5) {
            assert_true(fabs(c.trial[i] - 777777) < 777777.0 / CURVE_GROWTH);
            spikes++;
        }
    }
    assert_int_equal(spikes, 1);
}

#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, enter_folder, leave_folder)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(a_run_has_every_column),
        IN_FOLDER(a_plant_leaves_out_what_it_cannot_know),
        IN_FOLDER(users_text_stays_text),
        IN_FOLDER(a_run_with_no_trial_keeps_earlier_results),
        IN_FOLDER(a_notice_heads_the_page),
        IN_FOLDER(newer_fields_of_a_summary_are_not_read),
        IN_FOLDER(a_guarded_run_shows_the_spectrum_of_its_worst_relapse),
        IN_FOLDER(the_largest_pages_stay_under_2_mb),
        IN_FOLDER(failures_name_the_place),
        IN_FOLDER(a_long_trial_makes_a_small_page_that_keeps_its_spike),
        cmocka_unit_test(the_curve_keeps_the_extremes_of_a_million_trials),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
