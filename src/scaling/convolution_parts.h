/* A law taken apart for the cloud: taps, and the correction at the trial's ends. Both are
 * *normalised*: they take errors over their ranges, and give each input over the most that the taps
 * can make of it. */
#ifndef EILC_SCALING_CONVOLUTION_PARTS_H
#define EILC_SCALING_CONVOLUTION_PARTS_H

#include "scaling/convolution_ends.h"

/* The taps before and after the one for no delay. */
typedef struct {
    size_t lead, lag;
} tap_span;

typedef struct {
    mat sizes;            /* m × 1: what the inputs were divided by */
    mat taps;             /* as in learning/tap_rounding.h, for every lag of the trial */
    double amplification; /* about the most by which an error in the normalised gain reaches the
                             outputs */
    double mean_gain;     /* the model's gain on white noise, as a share of its largest */
    double misfit;        /* how far the law's steady part is from these taps, by rounding */

    double norm;     /* about the 2-norm of the taps' pieces */
    double left_out; /* about the 2-norm of what the correction leaves out */

    tap_span kept;             /* the rest are negligible */
    convolution_layout layout; /* with one limb. Its taps are zero beyond `kept`. */

    end_correction correction;
} convolution_parts;

/* Needs the draft's ranges. */
convolution_parts convolution_parts_find(arena *a, const draft *d);

/* A bound on the gain from all N coefficients of each input to the replies, for these taps in the
 * layout's pieces. A tile acts as a negacyclic matrix, whose eigenvalues are its response at the
 * odd multiples of π/N. */
double convolution_parts_norm(arena *a, const convolution_layout *f, mat taps);

#endif
