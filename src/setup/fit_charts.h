/* The plots of a fitted model over its data. */
#ifndef EILC_SETUP_FIT_CHARTS_H
#define EILC_SETUP_FIT_CHARTS_H

#include "report/chart.h"
#include "setup/design.h"

typedef struct {
    chart *each;
    size_t count;
} charts;

/* For each response, its pulse if that was measured, and its Bode plot; and then what a trial does
 * to an error at each frequency, if the design came so far. */
charts fit_charts(arena *a, const eilc_design *design);

#endif
