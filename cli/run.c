#include "cli.h"

#include "os/process.h"

#include <inttypes.h>
#include <math.h>

typedef struct {
    const eilc_certificate *certificate;
    eilc_run *run;
    eilc_results *results; /* NULL without --out */
    double first_rms;
    eilc_error failure; /* empty unless a trial failed */
} simulation;

static int run_trials(simulation *s)
{
    uint64_t total = s->certificate->trials;
    progress_start(total);
    for (uint64_t done = 0; done < total; done++) {
        if (process_stop_asked()) {
            say("stopped after %" PRIu64 " of %" PRIu64 " trials", done, total);
            return EXIT_INTERRUPTED;
        }
        const eilc_trial *trial = NULL;
        eilc_error error;
        eilc_status status = eilc_run_trial(s->run, &trial, &error);
        if (status == EILC_OK && s->results != NULL) {
            status = add_trial(s->results, trial, &error);
        }
        if (status != EILC_OK) {
            s->failure = error;
            return exit_status(status, &error);
        }
        if (done == 0) {
            s->first_rms = trial->rms_error;
        }
        progress_show(done + 1, trial->rms_error);
    }
    status_line_clear();
    return EXIT_DONE;
}

static void print_json(const eilc_certificate *certificate, const eilc_summary *summary)
{
    json j = json_start(stdout);
    json_bool(&j, "ok", certificate->ok);
    json_texts(&j, "reasons", certificate->reasons);
    json_texts(&j, "warnings", certificate->warnings);
    json_count(&j, "rank", certificate->rank);
    json_number(&j, "lambda_max", certificate->lambda_max);
    json_number(&j, "deviation_bound", certificate->deviation_bound);
    json_summary(&j, summary);
    json_close(&j);
}

static eilc_summary summarise(const simulation *s)
{
    eilc_summary summary = *eilc_run_summary(s->run);
    summary.notice = s->failure.message[0] != '\0' ? s->failure.message : summary.notice;
    return summary;
}

/* Writes and prints what the finished trials gave, however the run ended. */
static int report(const arguments *args, const simulation *s)
{
    eilc_summary summary = summarise(s);
    int status = EXIT_DONE;
    if (s->results != NULL && (summary.trials > 0 || summary.notice != NULL)) {
        eilc_error error;
        eilc_results_notice(s->results, summary.notice);
        status = exit_status(eilc_results_write(s->results, &summary, &error), &error);
    }
    if (summary.trials == 0) {
        return status;
    }
    summary = summarise(s); /* afresh, so that its seconds count the writing too */
    if (option_text(args, "--json") != NULL) {
        print_json(s->certificate, &summary);
    } else {
        const char *folder = status == EXIT_DONE ? option_text(args, "--out") : NULL;
        print_summary(stdout, &summary, s->first_rms, folder);
    }
    fflush(stdout);
    if (summary.notice != NULL && summary.notice != s->failure.message) {
        say("%s", summary.notice);
    }
    return summary.guard_trial != 0 ? EXIT_BAD_OUTCOME : status;
}

static int simulate(const arguments *args, const eilc_design *design)
{
    simulation s = {.certificate = eilc_design_certificate(design), .first_rms = NAN};
    const char *folder = option_text(args, "--out");
    eilc_error error;
    progress_start_wait("Encrypting the gains");
    eilc_status made = eilc_run_create(design, &s.run, &error);
    progress_finish_wait();
    if (made == EILC_OK && folder != NULL) {
        made = eilc_results_open(folder, args->operand, eilc_run_task(s.run), &s.results, &error);
    }
    int status = exit_status(made, &error);
    if (status == EXIT_DONE) {
        process_catch_stop();
        status = run_trials(&s);
        int reported = report(args, &s);
        status = status == EXIT_DONE ? reported : status;
    }
    eilc_results_free(s.results);
    eilc_run_free(s.run);
    return status;
}

static int run(const arguments *args)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    int status = load_design(args, &problem, &design);
    if (status == EXIT_DONE) {
        status = accept_design(eilc_design_certificate(design));
    }
    if (status == EXIT_DONE) {
        status = simulate(args, design);
    }
    eilc_design_free(design);
    eilc_problem_free(problem);
    return status;
}

const command run_command = {
    .name = "run",
    .operand = "PROBLEM",
    .purpose = "learn on a simulated machine, with everything encrypted",
    .description = "Runs the plant, the cloud and a simulated machine in one process, beside the\n"
                   "same loop without encryption. Ctrl-C keeps the trials that have finished.\n",
    .example = "  eilc run examples/paper.yaml --set encryption.feedback=integer --out results\n",
    .options =
        {
            {"--trials", "N", "run N trials, not learning.trials", false},
            OPTION_SET,
            {"--out", "DIR", "write trials.csv, signals.csv and report.html there", false},
            {"--json", NULL, "print the summary as one JSON object", false},
        },
    .run = run,
};
