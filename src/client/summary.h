/* The summary that a client shows its user, with the texts and numbers that it points to. It
 * belongs to the caller's thread. */
#ifndef EILC_CLIENT_SUMMARY_H
#define EILC_CLIENT_SUMMARY_H

#include "base/error.h"
#include "client/timings.h"

typedef struct {
    eilc_summary shown;
    eilc_error notice, warning;
    double *coefficients;
    timings timings;
} client_summary;

void summary_notice(client_summary *s, const char *format, ...) PRINTF_LIKE(2, 3);
void summary_warn(client_summary *s, const char *format, ...) PRINTF_LIKE(2, 3);

void summary_count_trial(client_summary *s, double rms_error);

#endif
