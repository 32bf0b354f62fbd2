/* What the commands share. Results go to standard output; progress and messages to standard error.
 */
#ifndef EILC_CLI_H
#define EILC_CLI_H

#include "base/helpers.h"

#include <eilc.h>

#include <stdio.h>

enum {
    EXIT_DONE = 0,
    EXIT_BAD_OUTCOME = 1,
    EXIT_BAD_USAGE = 2,
    EXIT_INTERRUPTED = 128 /* main() then ends by the signal that was caught, as a shell expects */
};

/* ---- Commands and their arguments ---- */

enum { MAX_OPTIONS = 12 };

typedef struct {
    const char *name;  /* "--out" */
    const char *value; /* "DIR", or NULL for a flag */
    const char *help;
    bool required;
} option;

/* The only option that may be given many times. */
#define OPTION_SET                                                                                 \
    {                                                                                              \
        "--set", "KEY=VALUE", "override a key of the problem file; the value is YAML", false       \
    }

#define OPTION_CLOUD                                                                               \
    {                                                                                              \
        "--cloud", "HOST:PORT", "where eilc serve listens; default: the cloud.job beside KEY",     \
            false                                                                                  \
    }

typedef struct arguments arguments;

typedef struct {
    const char *name;
    const char *operand;     /* the first argument that is no option: "PROBLEM" */
    const char *second;      /* the next, or NULL if there is only one */
    const char *purpose;     /* a few words for `eilc --help` */
    const char *description; /* lines for `eilc NAME --help`, each ending in \n */
    const char *example;     /* likewise, each indented by two spaces */
    option options[MAX_OPTIONS];
    int (*run)(const arguments *args); /* returns the exit status */
} command;

struct arguments {
    const command *command;
    const char *operand, *second;
    const char *values[MAX_OPTIONS]; /* read these through option_text() */
    const char **settings;           /* every --set, NULL-terminated */
};

extern const command run_command, check_command, fit_command, setup_command, serve_command,
    plant_command, learn_command, history_command, rollback_command;

/* Parses the words after the command's name, and runs it or prints its help. */
int command_execute(const command *c, int count, char **words);
void command_print_help(const command *c);

/* The value of the option "--name"; "" for a flag; NULL if it was not given. */
const char *option_text(const arguments *args, const char *name);

/* A whole number from 1 up. Leaves `count` alone if the option was not given; prints the reason and
 * returns false if its value is bad. */
bool option_count(const arguments *args, const char *name, uint64_t *count);

/* ---- Messages ---- */

/* Prints "eilc: ...\n" on standard error, clear of the status line. */
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* From now on a line that standard error has no room for is dropped and counted, so that a reader
 * who has stalled holds up no machine and no server. */
void never_wait_to_say(void);

/* Between these two nothing is written to standard error, which may be a slow terminal or a file:
 * say() keeps its lines until the second. For a command with one thread that prints. */
void hold_messages(void);
void release_messages(void);

/* Whether writing a line to standard error would be allowed now. */
bool may_say(void);

/* say(), with another word in place of "eilc:". */
void say_as(const char *prefix, const char *line);

/* The terminal's last line, which each drawing replaces. */
void status_line_draw(const char *line);
void status_line_clear(void);
bool status_line_shown(void);

/* Says the message, points to the command's help, and returns EXIT_BAD_USAGE. */
int usage_error(const command *c, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Says the error's message unless `status` is EILC_OK, and returns the exit status for it. */
int exit_status(eilc_status status, const eilc_error *error);

/* Sets the message of an eilc_error *, and has the value `status`. */
#define FAILURE(error, status, ...)                                                                \
    (snprintf((error)->message, sizeof(error)->message, __VA_ARGS__), (status))

/* ---- From a problem file to a design; each returns an exit status ---- */

/* Reads `path`, with the command's --set. `trials`, unless 0, overrides learning.trials. */
int load_problem(const arguments *args, const char *path, uint64_t trials, eilc_problem **problem);

/* Designs the operand, with --set and --trials. Free both handles whatever it returns. */
int load_design(const arguments *args, eilc_problem **problem, eilc_design **design);

/* For a command about to encrypt: says the warnings and the reasons, fails unless the design is
 * runnable, and says how much memory the gains will take. */
int accept_design(const eilc_certificate *certificate);

/* For a process that holds a key: it dumps no core, and a limit on file size is an error like a
 * full disk. */
void protect_key(void);

/* ---- The progress bar, which is drawn only if standard error is a terminal ---- */

/* `total` is 0 if the trials have no end. */
void progress_start(uint64_t total);
void progress_show(uint64_t done, double rms_error);

/* Shows `what` and the seconds that it has taken, if they pass one, until progress_finish_wait().
 */
void progress_start_wait(const char *what);
void progress_finish_wait(void);

/* ---- Output ---- */

/* One object, a field a line. Infinities and NaN are written as null. */
typedef struct {
    FILE *out;
    int depth;
    bool empty;
} json;

json json_start(FILE *out);
void json_open(json *j, const char *key);
/* Ends the object that json_open() or json_start() began. */
void json_close(json *j);
void json_number(json *j, const char *key, double value);
void json_count(json *j, const char *key, uint64_t value);
void json_bool(json *j, const char *key, bool value);
/* NULL is written as null. */
void json_text(json *j, const char *key, const char *text);
void json_texts(json *j, const char *key, const char *const *texts);
void json_numbers(json *j, const char *key, const double *values, size_t count);
void json_counts(json *j, const char *key, const uint64_t *values, size_t count);
void json_null(json *j, const char *key);

/* Every field of the summary. */
void json_summary(json *j, const eilc_summary *summary);

/* The summary for people. `first_rms` is the first trial's; `folder` holds the results, or is NULL.
 */
void print_summary(FILE *out, const eilc_summary *summary, double first_rms, const char *folder);

/* Signals as CSV, with a column of times. */
typedef struct {
    char letter;
    size_t channels;
    const double *values;
} signal_columns;

void print_signals(const eilc_task *task, const signal_columns *signals, size_t count);

/* eilc_results_add(), which also marks a test. */
eilc_status add_trial(eilc_results *results, const eilc_trial *trial, eilc_error *error);

/* A line to paste into a problem file, if the summary has coefficients. */
void print_coefficients(FILE *out, const eilc_summary *summary);

/* To three digits: "41.5 µs". */
amount seconds_amount(double seconds);

/* Seconds since 1970 as "2026-01-31T08:15:00Z"; empty if they are no date. */
amount utc_amount(int64_t seconds);

#endif
