/* The directions in which the feedforward moves the output: W^½·𝒢·S = U·Σ. */
#ifndef EILC_LEARNING_MODES_H
#define EILC_LEARNING_MODES_H

#include "model/feedback_law.h"
#include "problem/problem.h"

/* The most entries in any dense matrix of a design. */
enum { MODES_MAX_ENTRIES = 16000000 };

typedef struct {
    mat root_weights; /* W^½, pT × 1 */
    mat u, sigma;     /* pT × rank and rank × 1, above the cutoff; the rank may be 0 */
    mat basis;        /* S, mT × rank */
    mat weak_u;       /* the further columns of U that are below the cutoff, but not zero */
    bool restricted;  /* to the span of learning.basis */
} modes;

/* Whether the trial is short enough for dense matrices. If not, the second raises EILC_REFUSED with
 * the limit. */
bool modes_fit(const eilc_problem *problem);
void modes_require_size(arena *a, const eilc_problem *problem);

/* One input's functions of learning.basis, as columns. */
mat modes_functions(arena *a, const eilc_problem *problem, size_t input);

/* Brings columns to a like size, and gives the factors. */
mat modes_normalise(arena *a, mat functions);

modes modes_find(arena *a, const eilc_problem *problem, const closed_loop *loop);

/* The RMS of what is left of a trial's errors once all modes are learned, with or without the weak
 * ones. */
double modes_residual(arena *a, const modes *m, const double *errors, bool with_weak);

#endif
