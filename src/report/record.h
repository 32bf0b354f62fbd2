/* What is kept of the trials, and the files made from it. Writers expect the C locale, and leave
 * errors on the stream. */
#ifndef EILC_REPORT_RECORD_H
#define EILC_REPORT_RECORD_H

#include "report/curve.h"
#include "report/spectrum.h"

#include <stdio.h>

enum { TESTS_LISTED = 64 };

typedef struct {
    const char *title;
    const eilc_task *task;
    /* May be NULL. The caller may have built it, and a task or a trial, with version 1's header, so
     * no field that is newer may be read. */
    const eilc_summary *summary;
    const char *notice;     /* for the banner, or NULL */
    eilc_trial first, last; /* once curve.trials > 0 */
    /* The trial whose error was furthest above the least before it; its number is 0 if none was.
     * Tests do not count. After the guard has gone back, it alone shows what diverged. */
    eilc_trial relapse;
    uint64_t tests, test_trials[TESTS_LISTED]; /* the guard's, and the numbers of the first */
    curve curve;
    spectrum *spectrum;
} record;

/* The content of the next four is a record. */
void csv_write_trials_header(FILE *out, const void *content);
void csv_write_last_trial(FILE *out, const void *content);
void csv_write_signals(FILE *out, const void *content);

/* Without trials, the page holds the notice and the certificate. */
void page_write(FILE *out, const void *content);

/* The page's sections of charts, for a record with trials. */
void figures_write(FILE *out, const record *r);

#endif
