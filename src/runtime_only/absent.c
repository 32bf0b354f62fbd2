/* The design tool's functions in a build without it. Each says so, and so both builds export the
 * same symbols. No handle of the tool can exist here. */
#include "base/error.h"
#include "client/logs.h"

static eilc_status absent(eilc_error *error)
{
    return FAIL(error, EILC_INVALID,
                "this is the runtime build of eilc, which cannot read problem files; do this with "
                "the full build, made without -DEILC_RUNTIME_ONLY=ON");
}

eilc_status eilc_problem_load(const char *path, const char *const *settings, eilc_problem **problem,
                              eilc_error *error)
{
    return eilc_problem_parse("", path, settings, problem, error);
}

eilc_status eilc_problem_parse(const char *text, const char *name, const char *const *settings,
                               eilc_problem **problem, eilc_error *error)
{
    (void)text, (void)name, (void)settings;
    *problem = NULL;
    return absent(error);
}

uint64_t eilc_problem_trials(const eilc_problem *problem)
{
    (void)problem;
    return 0;
}

void eilc_problem_free(eilc_problem *problem)
{
    (void)problem;
}

eilc_status eilc_design_create(const eilc_problem *problem, eilc_design **design, eilc_error *error)
{
    (void)problem;
    *design = NULL;
    return absent(error);
}

const eilc_certificate *eilc_design_certificate(const eilc_design *design)
{
    (void)design;
    return NULL;
}

eilc_status eilc_design_fit(eilc_design *design, const char *folder, const char **text,
                            eilc_error *error)
{
    (void)design, (void)folder;
    *text = NULL;
    return absent(error);
}

void eilc_design_free(eilc_design *design)
{
    (void)design;
}

eilc_status eilc_run_create(const eilc_design *design, eilc_run **run, eilc_error *error)
{
    (void)design;
    *run = NULL;
    return absent(error);
}

eilc_status eilc_run_trial(eilc_run *run, const eilc_trial **trial, eilc_error *error)
{
    (void)run, (void)trial;
    return absent(error);
}

const eilc_task *eilc_run_task(const eilc_run *run)
{
    (void)run;
    return NULL;
}

const eilc_summary *eilc_run_summary(eilc_run *run)
{
    (void)run;
    return NULL;
}

void eilc_run_free(eilc_run *run)
{
    (void)run;
}

eilc_status eilc_plant_create(const eilc_design *design, eilc_plant **plant, eilc_error *error)
{
    (void)design;
    *plant = NULL;
    return absent(error);
}

eilc_status eilc_plant_simulate(eilc_plant *plant, const eilc_problem *problem,
                                const eilc_trial **trial, eilc_error *error)
{
    (void)plant, (void)problem, (void)trial;
    return absent(error);
}

eilc_status eilc_setup(const eilc_design *design, const char *folder, bool overwrite,
                       eilc_error *error)
{
    (void)design, (void)folder, (void)overwrite;
    return absent(error);
}

static table refuse_mat_file(arena *a, const char *path, const char *choice, const char *context,
                             csv_options options)
{
    (void)path, (void)choice, (void)options;
    arena_raise(a, EILC_INVALID,
                "%s: this is the runtime build of eilc, which cannot read MAT-files; use the full "
                "build, or save the log as CSV with writematrix([t(:), y], \"log.csv\")",
                context);
}

eilc_status eilc_plant_learn_log(eilc_plant *plant, const char *log, const eilc_trial **trial,
                                 eilc_error *error)
{
    return client_learn_log(plant, log, refuse_mat_file, trial, error);
}
