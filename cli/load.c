#include "cli.h"

#include "os/process.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

int load_problem(const arguments *args, const char *path, uint64_t trials, eilc_problem **problem)
{
    *problem = NULL;
    size_t count = 0;
    while (args->settings[count] != NULL) {
        count++;
    }
    const char **settings = calloc(count + 2, sizeof *settings);
    if (settings == NULL) {
        say("out of memory");
        return EXIT_BAD_OUTCOME;
    }
    memcpy(settings, args->settings, count * sizeof *settings);
    char trials_setting[48];
    if (trials != 0) {
        snprintf(trials_setting, sizeof trials_setting, "learning.trials=%" PRIu64, trials);
        settings[count] = trials_setting;
    }
    eilc_error error;
    progress_start_wait("Reading the problem");
    eilc_status status = eilc_problem_load(path, settings, problem, &error);
    progress_finish_wait();
    free(settings);
    return exit_status(status, &error);
}

int load_design(const arguments *args, eilc_problem **problem, eilc_design **design)
{
    *problem = NULL;
    *design = NULL;
    uint64_t trials = 0;
    if (!option_count(args, "--trials", &trials)) {
        return EXIT_BAD_USAGE;
    }
    int status = load_problem(args, args->operand, trials, problem);
    if (status != EXIT_DONE) {
        return status;
    }
    eilc_error error;
    progress_start_wait("Designing");
    eilc_status designed = eilc_design_create(*problem, design, &error);
    progress_finish_wait();
    return exit_status(designed, &error);
}

int accept_design(const eilc_certificate *certificate)
{
    for (const char *const *text = certificate->warnings; *text != NULL; text++) {
        say("warning: %s", *text);
    }
    for (const char *const *text = certificate->reasons; *text != NULL; text++) {
        say("%s%s", certificate->runnable ? "warning: " : "", *text);
    }
    if (!certificate->runnable) {
        say("the design is refused; 'eilc check' shows its whole certificate");
        return EXIT_BAD_OUTCOME;
    }
    if (!certificate->ok) {
        say("warning: the design is not certified; going on, so that it can be studied");
    }
    say("the encrypted gains need %s of memory", bytes_amount(certificate->gain_bytes).text);
    return EXIT_DONE;
}

void protect_key(void)
{
    process_forbid_core_dumps();
    process_survive_file_limit();
}
