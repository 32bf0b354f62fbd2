#include "cli.h"

#include "os/calendar.h"

#include <inttypes.h>
#include <math.h>
#include <time.h>

amount seconds_amount(double seconds)
{
    static const char *const units[] = {"µs", "ms", "s", NULL};
    return scaled_amount(seconds * 1e6, units);
}

amount utc_amount(int64_t seconds)
{
    amount result;
    struct tm parts;
    if (!calendar_utc(seconds, &parts) ||
        strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%SZ", &parts) == 0) {
        result.text[0] = '\0';
    }
    return result;
}

static void json_spread(json *j, const char *key, double median, double p99, double max)
{
    json_open(j, key);
    json_number(j, "median", median);
    json_number(j, "p99", p99);
    json_number(j, "max", max);
    json_close(j);
}

static void json_learning(json *j, const eilc_summary *summary)
{
    json_count(j, "abandoned", summary->abandoned);
    json_count(j, "repeated", summary->repeated);
    if (summary->guard_trial == 0) {
        json_null(j, "guard");
    } else {
        json_open(j, "guard");
        json_count(j, "trial", summary->guard_trial);
        json_count(j, "best", summary->guard_best);
        json_close(j);
    }
    json_count(j, "tests", summary->tests);
    json_counts(j, "test_trials", summary->test_trials, summary->test_trial_count);
    json_text(j, "testing", summary->testing);
    json_text(j, "notice", summary->notice);
    if (summary->coefficient_count > 0) {
        json_numbers(j, "coefficients", summary->coefficients, summary->coefficient_count);
    }
}

void json_summary(json *j, const eilc_summary *summary)
{
    json_count(j, "trials", summary->trials);
    json_number(j, "rms_error", summary->rms_error);
    json_number(j, "deviation", summary->deviation);
    json_text(j, "backend", summary->backend);
    json_count(j, "update_products", summary->update_products);
    json_learning(j, summary);
    json_spread(j, "step_us", summary->step_median_us, summary->step_p99_us, summary->step_max_us);
    json_spread(j, "latency_us", summary->latency_median_us, summary->latency_p99_us,
                summary->latency_max_us);

    json_open(j, "update_ms");
    json_number(j, "min", summary->update_min_ms);
    json_number(j, "mean", summary->update_mean_ms);
    json_number(j, "max", summary->update_max_ms);
    json_number(j, "std", summary->update_std_ms);
    json_close(j);

    json_open(j, "seconds");
    json_number(j, "setup", summary->setup_seconds);
    json_number(j, "steps", summary->steps_seconds);
    json_number(j, "cloud_learning", summary->cloud_learning_seconds);
    json_number(j, "plant_learning", summary->plant_learning_seconds);
    json_number(j, "other", summary->other_seconds);
    json_close(j);
}

static double total_seconds(const eilc_summary *summary)
{
    const double parts[] = {summary->setup_seconds, summary->steps_seconds,
                            summary->cloud_learning_seconds, summary->plant_learning_seconds,
                            summary->other_seconds};
    double total = 0;
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        total += isnan(parts[i]) ? 0 : parts[i];
    }
    return total;
}

void print_coefficients(FILE *out, const eilc_summary *summary)
{
    for (size_t i = 0; i < summary->coefficient_count; i++) {
        fprintf(out, "%s%.9g", i == 0 ? "Learned    coefficients: [" : ", ",
                summary->coefficients[i]);
    }
    fputs(summary->coefficient_count > 0 ? "]\n" : "", out);
}

static void print_tests(FILE *out, const eilc_summary *summary)
{
    enum { MOST_LISTED = 12 };
    const size_t count = summary->test_trial_count;
    const size_t listed = smaller(count, MOST_LISTED);
    if (listed == 0) {
        return;
    }
    fprintf(out,
            "Tests      %" PRIu64 " of the trials tested the guard's suspicions%s:", summary->tests,
            summary->tests > listed ? "; the latest" : "");
    for (size_t i = count - listed; i < count; i++) {
        fprintf(out, " %" PRIu64 "%c", summary->test_trials[i], i + 1 < count ? ',' : '\n');
    }
}

eilc_status add_trial(eilc_results *results, const eilc_trial *trial, eilc_error *error)
{
    const eilc_status status = eilc_results_add(results, trial, error);
    if (trial->test) {
        eilc_results_mark_test(results);
    }
    return status;
}

void print_summary(FILE *out, const eilc_summary *summary, double first_rms, const char *folder)
{
    status_line_clear();
    fprintf(out, "Trials     %" PRIu64 " in %s, encrypted, on the %s back end\n", summary->trials,
            seconds_amount(total_seconds(summary)).text, summary->backend);
    if (summary->repeated > 0) {
        fprintf(out, "Repeated   %" PRIu64 " of them, which taught nothing\n", summary->repeated);
    }
    if (summary->abandoned > 0) {
        fprintf(out, "Abandoned  %" PRIu64 " more\n", summary->abandoned);
    }
    if (summary->trials == 0) {
        return;
    }
    fprintf(out, "RMS error  %.3g", first_rms);
    if (summary->trials > 1) {
        fprintf(out, " in the first trial, %.3g in the last", summary->rms_error);
    }
    fputc('\n', out);
    print_tests(out, summary);
    if (summary->guard_trial != 0) {
        fprintf(out,
                "Guard      stopped learning after trial %" PRIu64
                ", and went back to trial %" PRIu64 "\n",
                summary->guard_trial, summary->guard_best);
    }
    print_coefficients(out, summary);
    if (!isnan(summary->deviation)) {
        fprintf(out, "Deviation  %.2g at most from the same loop without encryption\n",
                summary->deviation);
    }
    fprintf(out, "Step       %s median, %s at the 99th percentile\n",
            seconds_amount(summary->step_median_us * 1e-6).text,
            seconds_amount(summary->step_p99_us * 1e-6).text);
    if (summary->latency_median_us > 0) {
        fprintf(out, "Latency    %s median from y to u, %s at most\n",
                seconds_amount(summary->latency_median_us * 1e-6).text,
                seconds_amount(summary->latency_max_us * 1e-6).text);
    }
    if (!isnan(summary->update_mean_ms)) {
        fprintf(out, "Update     %s mean\n", seconds_amount(summary->update_mean_ms * 1e-3).text);
    }
    if (folder != NULL) {
        fprintf(out, "Results    %s/report.html, with trials.csv and signals.csv\n", folder);
    }
}
