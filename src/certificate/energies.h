/* Upper bounds on the energies of blocks.h, for an iteration that is too large to form. Step 7 of
 * docs/internals/error-bound.md proves both. */
#ifndef EILC_CERTIFICATE_ENERGIES_H
#define EILC_CERTIFICATE_ENERGIES_H

#include "certificate/blocks.h"
#include "certificate/trial_map.h"
#include "learning/draft.h"
#include "scaling/scaled_learning.h"

typedef struct {
    /* From an update's own errors, and from the errors that the gain is given, each in its units.
     * The second is zero under local feedback. With MOST_BLOCKS columns they hold for ever. */
    mat own, errors;
    size_t probes;    /* or 0, if the bound is certain */
    uint64_t trials;  /* that it covers; later ones are extrapolated */
    double allowance; /* the factor by which chance has raised the bound */
} energies;

/* By running the iteration on random vectors. With `patient`, it takes tens of seconds rather than
 * be rough. Trials that are not run grow by `radius` at least. */
energies energies_by_probes(arena *a, const draft *d, const codec *units, trial_map *map,
                            double radius, bool patient);

/* For a modal law with no Q-filter, on a loop that is nearly the model's, by the law's modes. False
 * for any other iteration. */
bool energies_by_modes(arena *a, const draft *d, const scaled_learning *learning, loop_map *loop,
                       energies *result);

#endif
