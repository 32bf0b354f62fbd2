/* A design while it is being made: the exact gains and the ranges, from which the scales follow. */
#ifndef EILC_LEARNING_DRAFT_H
#define EILC_LEARNING_DRAFT_H

#include "law/plan.h"
#include "learning/integer_form.h"
#include "learning/learning_gain.h"
#include "learning/learning_law.h"

typedef struct gain_kind gain_kind; /* in certificate/gain_kind.h */

typedef struct draft {
    const eilc_problem *problem;
    gain_packing packing;
    bool may_split; /* a refresh step */
    const gain_kind *kind;
    plan plan; /* all but the scales and the tiles */

    feedback_law law;   /* the controller as the user gave it */
    integer_form form;  /* integer feedback */
    feedback_law cloud; /* the controller as the cloud runs it, before any rounding */
    mat state_range;    /* for the states of `cloud` */

    modes modes; /* empty for a convolution */
    double lambda_max;
    learning_gain learning;
    mat theta; /* of trial 1 */

    /* The key of machine.ranges that the model is predicted to outgrow, or NULL. */
    const char *outgrown;

    simulation_settings model; /* an ideal machine */
    double *first_error;       /* the model's in trial 1 */
    double scale; /* what the tolerance is a share of: the amplitude, unless that is zero */
} draft;

#endif
