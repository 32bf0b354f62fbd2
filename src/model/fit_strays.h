/* Stray points, such as a glitch, the mains or a window's leakage, are set aside so that they
 * cannot move the model. A point that could bend the model to itself is set aside before the
 * search, and comes back if the model of the other points foretells it. */
#ifndef EILC_MODEL_FIT_STRAYS_H
#define EILC_MODEL_FIT_STRAYS_H

#include "model/fit_poles.h"

/* Without a model: sets aside lone points, and those at the ends. */
void strays_suspect(arena *a, fit_data *d);

/* Keeps just the points that the others bear out, and refines the poles on them. `d` is the rules'
 * data. */
void strays_settle(arena *a, fit_data *d, const fit_rules *rules, pole_set *poles);

/* Takes back the lowest frequencies of each response, and gives how many points those were. */
size_t strays_keep_lowest(fit_data *d);

#endif
