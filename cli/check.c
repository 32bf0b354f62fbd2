#include "cli.h"

#include <string.h>

enum { TEXT_COLUMNS = 100 };

static void print_json(const eilc_certificate *c)
{
    json j = json_start(stdout);
    json_bool(&j, "ok", c->ok);
    json_bool(&j, "runnable", c->runnable);
    json_texts(&j, "reasons", c->reasons);
    json_texts(&j, "warnings", c->warnings);
    json_count(&j, "trials", c->trials);
    json_count(&j, "rank", c->rank);
    json_number(&j, "lambda_max", c->lambda_max);
    json_number(&j, "feedback_radius", c->feedback_radius);
    json_number(&j, "spectral_radius", c->spectral_radius);
    json_number(&j, "amplitude", c->amplitude);
    json_number(&j, "deviation_bound", c->deviation_bound);
    json_number(&j, "deviation_bound_unlimited", c->deviation_bound_unlimited);
    json_count(&j, "security_bits", c->security_bits);
    json_count(&j, "gain_bytes", c->gain_bytes);
    json_count(&j, "step_bytes", c->step_bytes);
    json_count(&j, "trial_bytes", c->trial_bytes);
    json_number(&j, "first_rms_error", c->first_rms_error);
    json_number(&j, "last_rms_error", c->last_rms_error);
    json_number(&j, "megabits_per_second", c->megabits_per_second);
    json_number(&j, "unseen_input", c->unseen_input);
    json_number(&j, "unseen_feedforward", c->unseen_feedforward);
    json_number(&j, "trusted_low", c->trusted_low);
    json_number(&j, "trusted_high", c->trusted_high);
    json_number(&j, "advised_lowpass", c->advised_lowpass);
    json_close(&j);
}

static const char *next_line(const char *line)
{
    line += strcspn(line, "\n");
    return *line == '\n' ? line + 1 : line;
}

/* Prints the rest of the line from the column `indent`, breaking it between words. */
static void print_wrapped(const char *text, int indent)
{
    int column = indent;
    for (text += strspn(text, " "); *text != '\n' && *text != '\0'; text += strspn(text, " ")) {
        int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length > TEXT_COLUMNS) {
            column = printf("\n%*s", indent, "") - 1;
        }
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length;
    }
    putchar('\n');
}

/* Sets lines of "Topic: statement" in two columns. */
static void print_table(const char *text)
{
    int indent = 0;
    for (const char *line = text; *line != '\0'; line = next_line(line)) {
        int topic = (int)strcspn(line, ":\n");
        indent = line[topic] == ':' && topic + 2 > indent ? topic + 2 : indent;
    }
    for (const char *line = text; *line != '\0'; line = next_line(line)) {
        int topic = (int)strcspn(line, ":\n");
        bool named = line[topic] == ':';
        printf("%-*.*s", indent, named ? topic : 0, line);
        print_wrapped(named ? line + topic + 1 : line, indent);
    }
}

static int check(const arguments *args)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    int status = load_design(args, &problem, &design);
    if (status == EXIT_DONE) {
        const eilc_certificate *certificate = eilc_design_certificate(design);
        if (option_text(args, "--json") != NULL) {
            print_json(certificate);
        } else {
            print_table(certificate->text);
        }
        fflush(stdout);
        for (const char *const *reason = certificate->reasons; *reason != NULL; reason++) {
            say("%s", *reason);
        }
        status = certificate->ok ? EXIT_DONE : EXIT_BAD_OUTCOME;
    }
    eilc_design_free(design);
    eilc_problem_free(problem);
    return status;
}

const command check_command = {
    .name = "check",
    .operand = "PROBLEM",
    .purpose = "certify a design as stable, accurate and in range",
    .description = "Prints the design's certificate: its stability with rounded gains, a bound on\n"
                   "what encryption does to the output, its ranges, security, memory and traffic.\n"
                   "Encrypts nothing. Exits with status 1, and the reasons, if the design fails.\n",
    .example = "  eilc check examples/paper.yaml --trials 5000\n",
    .options =
        {
            {"--trials", "N", "bound the deviation over N trials, not learning.trials", false},
            OPTION_SET,
            {"--json", NULL, "print the certificate as one JSON object", false},
        },
    .run = check,
};
