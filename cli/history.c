#include "cli.h"

#include <inttypes.h>

static eilc_status print_list(eilc_history *history, eilc_error *error)
{
    const uint64_t *numbers = NULL;
    const int64_t *times = NULL;
    size_t count = 0;
    eilc_status status = eilc_history_list(history, &numbers, &times, &count, error);
    if (status == EILC_OK) {
        puts("trial,stored_at");
    }
    for (size_t i = 0; i < count; i++) {
        printf("%" PRIu64 ",%s\n", numbers[i], utc_amount(times[i]).text);
    }
    return status;
}

void print_signals(const eilc_task *task, const signal_columns *signals, size_t count)
{
    fputs("time", stdout);
    for (const signal_columns *s = signals; s < signals + count; s++) {
        for (size_t i = 0; i < s->channels; i++) {
            printf(",%c%zu", s->letter, i + 1);
        }
    }
    for (size_t k = 0; k < task->samples; k++) {
        printf("\n%.15g", (double)k * task->sample_time);
        for (const signal_columns *s = signals; s < signals + count; s++) {
            for (size_t i = 0; i < s->channels; i++) {
                printf(",%.17g", s->values[k * s->channels + i]);
            }
        }
    }
    putchar('\n');
}

static eilc_status print_trial(eilc_history *history, uint64_t number, eilc_error *error)
{
    const eilc_task *task = eilc_history_task(history);
    const eilc_trial *trial = NULL;
    eilc_status status = eilc_history_trial(history, number, &trial, error);
    if (status == EILC_OK) {
        const signal_columns signals[] = {{'r', task->outputs, task->reference},
                                          {'y', task->outputs, trial->output},
                                          {'v', task->inputs, trial->feedforward}};
        print_signals(task, signals, sizeof signals / sizeof *signals);
    }
    return status;
}

static eilc_status print_feedforward(eilc_history *history, eilc_error *error)
{
    const eilc_task *task = eilc_history_task(history);
    const double *feedforward = NULL;
    eilc_status status = eilc_history_feedforward(history, &feedforward, error);
    if (status == EILC_OK) {
        print_signals(task, &(signal_columns){'v', task->inputs, feedforward}, 1);
    }
    return status;
}

static int show(const arguments *args)
{
    uint64_t number = 0;
    bool feedforward = option_text(args, "--feedforward") != NULL;
    if (!option_count(args, "--trial", &number)) {
        return EXIT_BAD_USAGE;
    }
    if (number != 0 && feedforward) {
        return usage_error(args->command, "give --trial or --feedforward, not both");
    }
    protect_key();
    eilc_history *history = NULL;
    eilc_error error;
    eilc_status status =
        eilc_history_open(args->operand, option_text(args, "--cloud"), &history, &error);
    if (status == EILC_OK) {
        status = feedforward   ? print_feedforward(history, &error)
                 : number != 0 ? print_trial(history, number, &error)
                               : print_list(history, &error);
    }
    eilc_history_free(history);
    return exit_status(status, &error);
}

const command history_command = {
    .name = "history",
    .operand = "KEY",
    .purpose = "list or decrypt the trials that the cloud has stored",
    .description =
        "Prints CSV: the stored trials, one of them, or what has been learned. A client\n"
        "that is running is not disturbed.\n",
    .example = "  eilc history plant.key --cloud 127.0.0.1:7341 --trial 12 > trial12.csv\n",
    .options =
        {
            OPTION_CLOUD,
            {"--trial", "N", "decrypt trial N: reference, outputs and feedforward", false},
            {"--feedforward", NULL, "the next trial's, for the machine or for learning.initial",
             false},
        },
    .run = show,
};
