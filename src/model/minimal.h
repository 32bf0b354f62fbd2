/* Removing the copies of a mode that a system gets when it is realised entry by entry. */
#ifndef EILC_MODEL_MINIMAL_H
#define EILC_MODEL_MINIMAL_H

#include "model/decompose.h"
#include "model/realisation.h"

/* The Hankel matrix of C·((A − centre·I)/radius)ᵏ·B, which ranks a system's states by their effect
 * at that distance from the centre. */
typedef struct {
    realisation system;
    mat seen, reached; /* its two factors */
    svd parts;
} state_ranking;

/* `depth` blocks each way. The outputs and inputs are weighted by the two columns. */
state_ranking ranking_create(arena *a, realisation r, double centre, double radius, size_t depth,
                             mat output_weights, mat input_weights);

/* The system with only its first `states`, whose singular values are above 0. */
realisation ranking_truncated(arena *a, const state_ranking *ranking, size_t states);

/* Without the integrators and unstable modes that no input reaches or no output shows: no feedback
 * could move them. `period` is the sample time of a continuous system, and 0 for a sampled one. */
realisation without_hidden_modes(arena *a, realisation r, double period);

#endif
