/* A search for the direction that grows most from trial to trial, by Arnoldi's method. What it
 * finds is there, but it may miss a slow growth. */
#ifndef EILC_CERTIFICATE_GROWTH_H
#define EILC_CERTIFICATE_GROWTH_H

#include "certificate/trial_map.h"

/* Where in the trial a direction of the feedforward lies. */
typedef struct {
    size_t first, last; /* the samples that hold nine tenths of its energy */
    double frequency;   /* its mean, as a share of the sample rate */
} growth_place;

typedef struct {
    double radius;    /* an estimate of the spectral radius; above 1 only if `found` */
    double suspected; /* a lasting rate above 1 with too little evidence, or 0 */
    bool found;       /* some vector grows tenfold */
    growth_place place;
} growth;

/* Lengths are measured after dividing each entry of Θ by its channel's `sizes`, unless that has no
 * rows. */
growth growth_search(arena *a, trial_map *map, mat sizes);

#endif
