#include "client/summary.h"

#include <string.h>

void summary_notice(client_summary *s, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error_write_list(&s->notice, format, values);
    va_end(values);
    s->shown.notice = s->notice.message;
}

void summary_warn(client_summary *s, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error_write_list(&s->warning, format, values);
    va_end(values);
    s->shown.warning = s->warning.message;
}

void summary_testing(client_summary *s, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error_write_list(&s->testing, format, values);
    va_end(values);
    s->shown.testing = s->testing.message;
}

/* A test counts once, however often it has run without the cloud. */
static void count_test(client_summary *s, uint64_t number)
{
    size_t *count = &s->shown.test_trial_count;
    if (*count > 0 && s->test_trials[*count - 1] == number) {
        return;
    }
    if (*count == TEST_TRIALS_SHOWN) {
        memmove(s->test_trials, s->test_trials + 1, --*count * sizeof *s->test_trials);
    }
    s->test_trials[(*count)++] = number;
    s->shown.test_trials = s->test_trials;
    s->shown.tests++;
}

void summary_count_trial(client_summary *s, const eilc_trial *trial)
{
    s->shown.trials++;
    s->shown.rms_error = trial->rms_error;
    if (trial->test) {
        count_test(s, trial->number);
    }
}
