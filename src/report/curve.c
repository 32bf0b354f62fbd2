#include "report/curve.h"

#include <math.h>

void curve_add(curve *c, const eilc_trial *trial)
{
    if (c->room == 0 && c->points < CURVE_POINTS) {
        c->room = c->trials < CURVE_EXACT ? 1 : c->trials / CURVE_GROWTH;
        c->held = 0;
        c->tested[c->points++] = NAN;
    }
    c->room -= c->room > 0;
    c->held++;
    c->trials++;

    const double values[CURVE_KINDS] = {trial->rms_error, trial->plain_rms_error,
                                        trial->max_feedforward, trial->null_feedforward};
    size_t at = c->points - 1;
    c->trial[at] += ((double)trial->number - c->trial[at]) / (double)c->held;
    for (size_t kind = 0; kind < CURVE_KINDS; kind++) {
        double value = values[kind];
        c->mean[kind][at] += (value - c->mean[kind][at]) / (double)c->held;
        c->low[kind][at] = c->held == 1 ? value : fmin(c->low[kind][at], value);
        c->high[kind][at] = c->held == 1 ? value : fmax(c->high[kind][at], value);
    }
}
