/* Linear systems on their way from the user's form to a sampled plant or controller. */
#ifndef EILC_MODEL_REALISATION_H
#define EILC_MODEL_REALISATION_H

#include "model/system.h"

/* C (xI − A)⁻¹ B + D, where x is s, z or either of them shifted. It may have no states. */
typedef struct {
    mat A, B, C, D;
} realisation;

/* One of the system's inputs, some samples late. */
typedef struct {
    size_t input;
    double delay;
} tap;

typedef struct {
    realisation core;
    tap *taps; /* one for each input of the core */
    size_t inputs;
    bool continuous; /* else the delays are whole */
} delayed_system;

realisation realisation_zeros(arena *a, size_t states, size_t inputs, size_t outputs);

/* The core's inputs, in order and on time. */
delayed_system realisation_undelayed(arena *a, realisation core, bool continuous);

realisation realisation_sum(arena *a, realisation first, realisation second);
realisation realisation_series(arena *a, realisation first, realisation second);

/* With A + shift·I. */
realisation realisation_shifted(arena *a, realisation r, double shift);

/* With its states in units of like size. */
realisation realisation_balanced(arena *a, realisation r);

/* Lets go of all that came after the mark, except r. */
realisation realisation_keep(arena *a, arena_mark mark, realisation r);

bool realisation_finite(realisation r);

#endif
