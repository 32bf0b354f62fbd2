/* The summary that a client shows its user, with the texts and numbers that it points to. It
 * belongs to the caller's thread. */
#ifndef EILC_CLIENT_SUMMARY_H
#define EILC_CLIENT_SUMMARY_H

#include "base/error.h"
#include "client/timings.h"

enum { TEST_TRIALS_SHOWN = 64 };

typedef struct {
    eilc_summary shown;
    eilc_error notice, warning, testing, reading;
    uint64_t test_trials[TEST_TRIALS_SHOWN];
    double *coefficients;
    timings timings;
} client_summary;

void summary_notice(client_summary *s, const char *format, ...) PRINTF_LIKE(2, 3);
void summary_warn(client_summary *s, const char *format, ...) PRINTF_LIKE(2, 3);
void summary_testing(client_summary *s, const char *format, ...) PRINTF_LIKE(2, 3);

void summary_count_trial(client_summary *s, const eilc_trial *trial);

#endif
