/* Fitting with a given number of poles, which all responses share. */
#ifndef EILC_MODEL_FIT_POLES_H
#define EILC_MODEL_FIT_POLES_H

#include "model/fit_data.h"

enum { FIT_MOST_POLES = 64, FIT_MOST_INPUTS = 64 };

/* All that enters the model other than linearly. It is a plain value. */
typedef struct {
    factor factors[FIT_MOST_POLES / 2 + 1];
    size_t count, order;
    double delays[FIT_MOST_INPUTS];
    double cost; /* the weighted mean square of the deviations; infinite if it is not known */
} pole_set;

typedef struct {
    const fit_data *data;
    bool stable;      /* poles that the data can resolve stay stable */
    bool damped;      /* poles above the highest frequency make no sharp peak */
    bool free_delays; /* they move with the poles, by any fraction */
} fit_rules;

mat poles_roots(arena *a, const pole_set *poles);
void poles_assign(arena *a, const fit_rules *rules, mat roots, pole_set *poles);

/* The growth in each sample: above 0 for an unstable root. */
double root_growth(const fit_data *d, double real, double imaginary);

/* The best numerators for these poles, whose cost it sets. Each response gets a row: a coefficient
 * for each signal of signal_filtered(), factor by factor, then the feedthrough, and then
 * the offset. `deviations` gets the data less the model. */
mat poles_numerators(arena *a, const fit_data *d, pole_set *poles, mat *deviations);
void poles_assess(arena *a, const fit_data *d, pole_set *poles);

/* A signal for each response: the model's variance at each entry, as a multiple of that entry's own
 * if it is kept. Where the entry alone settles the model it is 1, or huge if it is not kept. */
mat poles_leverages(arena *a, const fit_data *d, const pole_set *poles, mat deviations);

/* Whether a model that is preferred on other grounds may have `cost` where another has `other`. */
#define NEARLY 1.2
bool nearly_as_good(const fit_data *d, double cost, double other);

/* Vector fitting, which finds the neighbourhood of the poles from far away. */
void poles_relocate(arena *a, const fit_rules *rules, pole_set *poles);

/* Damped Gauss–Newton steps to the least cost nearby. */
void poles_refine(arena *a, const fit_rules *rules, pole_set *poles);

/* The model in x, without its delays. `offsets` gets a column. */
realisation poles_system(arena *a, const fit_data *data, pole_set poles, mat *offsets);

#endif
