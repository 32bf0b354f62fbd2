#include "cli.h"

#include <inttypes.h>

static void say_news(const eilc_summary *summary)
{
    if (summary->warning != NULL) {
        say("warning: %s", summary->warning);
    }
    if (summary->notice != NULL) {
        say("%s", summary->notice);
    }
    if (summary->testing != NULL) {
        say("%s", summary->testing);
    }
}

static int learn_from(eilc_plant *plant, const char *log)
{
    const eilc_task *task = eilc_plant_task(plant);
    const eilc_trial *trial = NULL;
    const double *feedforward = NULL;
    eilc_error error;
    eilc_status status = eilc_plant_learn_log(plant, log, &trial, &error);
    if (eilc_plant_summary(plant)->reading != NULL) {
        say("read %s", eilc_plant_summary(plant)->reading);
    }
    if (status == EILC_OK) {
        say("trial %" PRIu64 " is stored; its RMS error was %.3g", trial->number, trial->rms_error);
        status = eilc_plant_feedforward(plant, &feedforward, &error);
    }
    if (status == EILC_OK) {
        print_signals(task, &(signal_columns){'v', task->inputs, feedforward}, 1);
    }
    const int outcome = exit_status(status, &error);
    const eilc_summary *summary = eilc_plant_summary(plant);
    if (status == EILC_OK) {
        print_coefficients(stderr, summary);
    }
    say_news(summary);
    return outcome == EXIT_DONE && summary->notice != NULL ? EXIT_BAD_OUTCOME : outcome;
}

static int open_key(const arguments *args, eilc_plant **plant)
{
    protect_key();
    eilc_error error;
    return exit_status(eilc_plant_open(args->operand, option_text(args, "--cloud"), plant, &error),
                       &error);
}

static int learn(const arguments *args)
{
    eilc_plant *plant = NULL;
    int status = open_key(args, &plant);
    if (status == EXIT_DONE) {
        status = learn_from(plant, args->second);
    }
    eilc_plant_free(plant);
    return status;
}

const command learn_command = {
    .name = "learn",
    .operand = "KEY",
    .second = "LOG",
    .purpose = "learn from a trial's log, and print the next feedforward",
    .description =
        "LOG is a CSV file of the trial's outputs: its columns y1, y2, ..., or those that you\n"
        "name, as in 'log.csv:Position X,Position Y'. The full build also reads a MAT-file,\n"
        "as in log.mat:scope.signals.values, or log.mat:y:2,3 for two of a matrix's columns.\n"
        "Prints the CSV time,v1..vm, and says on standard error which columns and rows it took.\n"
        "\n"
        "A log teaches nothing if it is short, was learned from before, or has columns v1..vm "
        "that\n"
        "are not the present feedforward. 'eilc history KEY --feedforward' prints that at any "
        "time,\n"
        "also before the first trial.\n"
        "\n"
        "After a suspect log the guard prints an earlier feedforward, as a test, and says why.\n"
        "Run it like any other. The status is 1 once the guard has stopped learning.\n",
    .example = "  eilc learn site/plant.key trial.csv > feedforward.csv\n",
    .options = {OPTION_CLOUD},
    .run = learn,
};

static int roll_back(const arguments *args)
{
    uint64_t number = 0;
    if (!option_count(args, "--trial", &number)) {
        return EXIT_BAD_USAGE;
    }
    eilc_plant *plant = NULL;
    int status = open_key(args, &plant);
    const eilc_trial *trial = NULL;
    if (status == EXIT_DONE) {
        eilc_error error;
        status = exit_status(eilc_plant_rollback(plant, number, &trial, &error), &error);
    }
    if (trial != NULL) {
        say("the next trial runs with the feedforward of trial %" PRIu64
            ", whose RMS error was %.3g, and learning goes on",
            number, trial->rms_error);
    }
    if (status == EXIT_DONE) {
        say_news(eilc_plant_summary(plant));
    }
    eilc_plant_free(plant);
    return status;
}

const command rollback_command = {
    .name = "rollback",
    .operand = "KEY",
    .purpose = "go back to the feedforward of a stored trial",
    .description =
        "The next trial runs with that trial's feedforward, and learning goes on, also after the\n"
        "guard has stopped it. This is also how to accept a store that was restored from a "
        "backup.\n"
        "No trial is deleted. Stop the job's client first.\n",
    .example = "  eilc rollback site/plant.key --trial 5\n",
    .options =
        {
            {"--trial", "N", "one of the trials that eilc history lists", true},
            OPTION_CLOUD,
        },
    .run = roll_back,
};
