/* A finished design. Its public functions are eilc_design_*. */
#ifndef EILC_SETUP_DESIGN_H
#define EILC_SETUP_DESIGN_H

#include "model/feedback_law.h"
#include "plant/plan.h"
#include "problem/problem.h"

/* Unless the certificate says that it is runnable, only the first three fields are set. */
struct eilc_design {
    arena *memory;
    const eilc_problem *problem;
    eilc_certificate certificate;

    plan plan;
    mat entries[GAIN_COUNT]; /* whole numbers, to encrypt */
    mat first_state;         /* integer feedback: z0, encoded */
    mat theta;               /* of trial 1 */

    /* For the plaintext twin. */
    feedback_law law;
    mat gain;
    mat range_basis; /* spans the complement of ker 𝒢; no rows where that is not known */
};

#endif
