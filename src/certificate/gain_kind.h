/* What a kind of learning gain must provide: a matrix, or a convolution. An attempt at a design
 * chooses its kind once, and the stages, the certificate and a run reach it through this table.
 * Applying the gain is gain_map's part. The members stand in the order of their use. */
#ifndef EILC_CERTIFICATE_GAIN_KIND_H
#define EILC_CERTIFICATE_GAIN_KIND_H

#include "certificate/findings.h"
#include "certificate/iteration.h"
#include "law/feedforward.h"
#include "scaling/feedback_scales.h"
#include "scaling/scaled_learning.h"

/* What is left of the model's first error once all is learned, as an RMS: with the modes above the
 * cutoff, and with all that an input can reach. The second is NaN if it is not known. */
typedef struct {
    double left, beyond;
} error_floor;

/* The counts of limbs to try. */
typedef struct {
    unsigned fewest, most;
    bool estimated; /* `fewest` is likely to be fine enough, so the first acceptable one is taken */
    const void *shared; /* what the kind has worked out for all counts */
} limb_search;

struct gain_kind {
    /* Sets the draft's lambda_max and, if that is above 0, its exact learning gain. */
    void (*design)(arena *a, draft *d, const closed_loop *loop);

    /* Sets the draft's Θ from a feedforward, and gives the rest that Θ cannot hold. */
    mat (*start)(arena *a, draft *d, mat initial);

    /* Optional: false, with a reason, if the encrypted gain is too large for a job. */
    bool (*fits)(findings *f, const draft *d);

    limb_search (*limbs)(arena *a, const draft *d);
    scaled_learning (*scale)(arena *a, const draft *d, const scaled_feedback *feedback,
                             const limb_search *search, unsigned limbs);

    /* How errors pass from trial to trial, with the rounded gain on this loop. */
    iteration (*iterate)(arena *a, const draft *d, const scaled_learning *learning,
                         const closed_loop *loop, effort asked);
    bool bounds_for_ever; /* a poor bound over unlimited trials is worth a warning */
    error_floor (*floor)(arena *a, const draft *d);

    /* Phrases: the cure for too coarse an arithmetic, and the encrypted gain's form. */
    const char *(*finer)(const draft *d);
    const char *(*form)(arena *a, const draft *d);

    /* The memory in which a cloud expands a trial's errors. */
    size_t (*input_bytes)(const shape *s);

    /* Leaves in v its part in ker 𝒢, without allocating; false if that is not known. `basis` is the
     * design's range_basis, and `scratch` has room for its columns. */
    bool (*null_part)(feedforward_work *work, mat basis, double *scratch, double *v);
};

/* In setup/gain_as_matrix.c and setup/gain_as_convolution.c. */
extern const gain_kind GAIN_AS_MATRIX, GAIN_AS_CONVOLUTION;

#endif
