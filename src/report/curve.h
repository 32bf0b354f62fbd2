/* Figures against the trial, in fixed memory. The first CURVE_EXACT trials keep a point each; after
 * that a point covers 1/CURVE_GROWTH of the trials before it, about a pixel on a logarithmic axis.
 */
#ifndef EILC_REPORT_CURVE_H
#define EILC_REPORT_CURVE_H

#include "eilc.h"

enum { CURVE_EXACT = 500, CURVE_GROWTH = 128, CURVE_POINTS = 4400 /* enough for 10^15 trials */ };

typedef enum { CURVE_RMS, CURVE_PLAIN_RMS, CURVE_FEEDFORWARD, CURVE_NULL, CURVE_KINDS } curve_kind;

typedef struct {
    uint64_t trials;
    size_t points;
    uint64_t held, room; /* trials in the newest point, and how many more it takes */
    double trial[CURVE_POINTS];
    double mean[CURVE_KINDS][CURVE_POINTS];
    double low[CURVE_KINDS][CURVE_POINTS];
    double high[CURVE_KINDS][CURVE_POINTS];
    double tested[CURVE_POINTS]; /* the RMS error of its last trial that was a test, or NaN */
} curve;

/* `c` starts as zeros. */
void curve_add(curve *c, const eilc_trial *trial);

#endif
