/* The search for a model's order, poles and delays. */
#ifndef EILC_MODEL_FIT_SEARCH_H
#define EILC_MODEL_FIT_SEARCH_H

#include "model/fit_poles.h"

/* The information criterion, which is least for the best model; and what a parameter adds to it. */
double fit_score(const fit_data *d, const pole_set *poles);
double fit_price(const fit_data *d);

/* Gives whether the poles are to stay stable, which is so if no others fit much better. */
bool fit_search(arena *a, const fit_data *d, pole_set *poles);

/* Takes away single poles and pairs for as long as that pays. */
void fit_prune(arena *a, const fit_rules *rules, pole_set *poles);

/* For data that have gained rows below the others: tries a slow pole more, or a pair. */
void fit_search_lowest(arena *a, const fit_rules *rules, pole_set *poles);

/* Moves unstable poles that are too slow to resolve to the edge of stability. Gives whether all
 * poles are then stable. */
bool settle_slow_poles(arena *a, const fit_data *d, pole_set *poles);

#endif
