/* A design from one attempt or two: where eilc chose a convolution that cannot be certified, a
 * matrix gets its turn. */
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

static bool matrix_may_follow(const eilc_problem *problem)
{
    const encryption_settings *e = &problem->encryption;
    return e->packing == PACKING_CONVOLUTION && !e->packing_given && modes_fit(problem);
}

eilc_status eilc_design_create(const eilc_problem *problem, eilc_design **design, eilc_error *error)
{
    const eilc_status status =
        stages_run(problem, problem->encryption.packing, NULL, design, error);
    const outcome first = outcome_of(*design);
    if (first == CERTIFIED || !matrix_may_follow(problem)) {
        return status;
    }
    eilc_design *matrix = NULL;
    const eilc_status matrix_status =
        stages_run(problem, PACKING_BLOCK,
                   "block, since the gain could not be certified as a convolution; give "
                   "encryption.packing: convolution to see why",
                   &matrix, first == NO_CERTIFICATE ? error : NULL);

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
