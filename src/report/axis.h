/* One axis of a chart: its range, and ticks at round values. */
#ifndef EILC_REPORT_AXIS_H
#define EILC_REPORT_AXIS_H

#include <stdbool.h>
#include <stddef.h>

enum { AXIS_MAX_TICKS = 16 };

typedef struct {
    bool logarithmic;
    bool whole; /* it counts trials, so no tick falls between whole numbers */
    bool seen;  /* a value has been included */
    double low, high;
    size_t ticks;
    double tick[AXIS_MAX_TICKS];
    char label[AXIS_MAX_TICKS][32];
} axis;

/* False for NaN, values too large to subtract and, on a logarithmic axis, those not above 0. */
bool axis_can_show(const axis *a, double value);

/* Widens the range to hold the value, if the axis can show it. */
void axis_include(axis *a, double value);

/* Fixes the range, with `margin` of it to spare at each end, and sets at most `most` + 1 ticks. */
void axis_finish(axis *a, double margin, unsigned most);

/* From 0 at the low end to 1 at the high end, where values beyond them stop. */
double axis_position(const axis *a, double value);

#endif
