/* A finished design. Its public functions are eilc_design_*. */
#ifndef EILC_SETUP_DESIGN_H
#define EILC_SETUP_DESIGN_H

#include "certificate/trusted_band.h"
#include "law/plan.h"
#include "learning/gain_map.h"
#include "model/feedback_law.h"
#include "problem/problem.h"

/* Unless the certificate says that it is runnable, only the first six fields are set. */
struct eilc_design {
    arena *memory;
    const eilc_problem *problem;
    eilc_certificate certificate;
    trusted_band band;
    bool split_step;    /* the attempt came so far as to choose one */
    bool machine_fails; /* all is well but that the simulated machine leaves its ranges */

    gain_packing packing;
    const struct gain_kind *kind; /* in certificate/gain_kind.h */
    plan plan;                    /* without what each key draws for itself */
    mat entries[GAIN_COUNT];      /* whole numbers, to encrypt */
    mat first_state;              /* integer feedback: z0, encoded */
    mat theta;                    /* of trial 1 */

    /* For the check of updates. */
    gain_map rounded;
    size_t check_rows;

    /* For the plaintext twin. */
    feedback_law law;
    gain_map gain;
    mat range_basis; /* spans the complement of ker 𝒢; no rows for a convolution, or a basis */
};

#endif
