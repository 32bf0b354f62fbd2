/* A design from one attempt or several. Unasked, eilc takes the quick forms: a convolution for a
 * long trial, and a split step. Where a design in those cannot be certified, the plain forms get
 * their turn: a matrix, and a whole step, which has room for more digits. */
#include "learning/modes.h"
#include "setup/stages.h"

typedef enum { NO_CERTIFICATE, REFUSED, RUNNABLE, CERTIFIED } outcome;

static outcome outcome_of(const eilc_design *design)
{
    if (design == NULL) {
        return NO_CERTIFICATE;
    }
    return design->certificate.ok ? CERTIFIED : design->certificate.runnable ? RUNNABLE : REFUSED;
}

/* No other form keeps a simulated machine inside its ranges. */
static bool is_final(const eilc_design *design)
{
    return design != NULL && (design->certificate.ok || design->machine_fails);
}

static eilc_status try_both_steps(const eilc_problem *problem, gain_packing packing,
                                  eilc_design **design, eilc_error *error)
{
    const eilc_status status = stages_run(problem, (design_forms){packing, true}, design, error);
    if (*design == NULL || is_final(*design) || !(*design)->split_step) {
        return status;
    }
    eilc_design *whole = NULL;
    (void)stages_run(problem, (design_forms){packing, false}, &whole, NULL);
    /* A refusal should quote the bound that the user must really allow for. */
    const bool better =
        outcome_of(whole) > outcome_of(*design) ||
        (outcome_of(whole) == REFUSED && outcome_of(*design) == REFUSED &&
         whole->certificate.deviation_bound < (*design)->certificate.deviation_bound / 2);
    eilc_design_free(better ? *design : whole);
    *design = better ? whole : *design;
    return status;
}

static bool matrix_may_follow(const eilc_problem *problem)
{
    const encryption_settings *e = &problem->encryption;
    return e->packing == PACKING_CONVOLUTION && !e->packing_given && modes_fit(problem);
}

eilc_status eilc_design_create(const eilc_problem *problem, eilc_design **design, eilc_error *error)
{
    const eilc_status status = try_both_steps(problem, problem->encryption.packing, design, error);
    const outcome first = outcome_of(*design);
    if (is_final(*design) || !matrix_may_follow(problem)) {
        return status;
    }
    eilc_design *matrix = NULL;
    const eilc_status matrix_status =
        try_both_steps(problem, PACKING_BLOCK, &matrix, first == NO_CERTIFICATE ? error : NULL);

    /* Where neither can run, the matrix has the better reasons: its analysis is of the trial as it
     * is, ends included. Where both can, the convolution is the cheaper. */
    const outcome second = outcome_of(matrix);
    if (second < first || (second == first && first == RUNNABLE)) {
        eilc_design_free(matrix);
        return status;
    }
    eilc_design_free(*design);
    *design = matrix;
    return matrix_status;
}
