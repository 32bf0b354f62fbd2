/* The parts of `eilc plant`. */
#ifndef EILC_CLI_PLANT_H
#define EILC_CLI_PLANT_H

#include "cli.h"

/* Sets the message of an eilc_error *, and has the value `status`. */
#define FAILURE(error, status, ...)                                                                \
    (snprintf((error)->message, sizeof(error)->message, __VA_ARGS__), (status))

/* ---- A series of trials, counted exactly once across lost connections ---- */

typedef struct {
    const char *key_path, *cloud;
    eilc_plant *plant;
    eilc_results *results; /* NULL without --out */
    uint64_t wanted;       /* 0 for no end */

    uint64_t number;   /* of the trial begun last */
    uint64_t in_doubt; /* a trial that the cloud may have stored without confirming it, or 0 */
    uint64_t done, last_done, abandoned;
    uint64_t untaught; /* of those done */
    double first_rms, last_rms;
    double write_at; /* when the files of --out are next due */
    eilc_error last_said;
    eilc_error notice, warning; /* the plant's, as they were last said */
    uint64_t repeats_said;      /* how many trials were repeated when learning last went on */
    eilc_error failure;         /* what ended the series, or empty */
} series;

bool series_complete(const series *s);

/* Gets ready for sample 0, and settles a trial in doubt, which may complete the series. While the
 * cloud cannot be reached it tries again, for `patience` seconds or until a signal. */
eilc_status series_begin(series *s, double patience, eilc_error *error);

/* Takes the outcome of ending the trial, and passes on a failure. */
eilc_status series_end(series *s, eilc_status ended, const eilc_trial *trial, eilc_error *error);

/* In place of ending it: counts a repeated trial whose samples cannot be learned from. */
void series_pass_over(series *s);

/* Says why a trial failed, unless that is what was said last. */
void series_say(series *s, const char *what, const eilc_error *error);

/* Says the plant's notice and warning, each once. */
void series_say_news(series *s);

/* Runs it on the problem's simulated machine, until it is complete or a signal comes. */
eilc_status series_simulate(series *s, const eilc_problem *problem, eilc_error *error);

/* Brings the files of --out up to date. */
eilc_status series_write(series *s, eilc_error *error);
eilc_summary series_summary(const series *s);

/* ---- A real machine ---- */

typedef enum { PORT_SAMPLE, PORT_MALFORMED, PORT_QUIET, PORT_CLOSED } port_event;

typedef struct machine_port machine_port;

struct machine_port {
    /* Waits a moment for `count` numbers: k and the outputs. PORT_MALFORMED comes with a message,
     * and with k if that could be read. */
    port_event (*receive)(machine_port *self, double *fields, size_t count, eilc_error *error);
    /* May be NULL. Whether that sample is older than `seconds`, and the machine has sent another.
     */
    bool (*overtaken)(machine_port *self, double seconds);
    /* NULL, or why the machine cannot be answered. */
    const char *(*answer)(machine_port *self, const double *fields, size_t count);
    void (*close)(machine_port *self);
    char name[96];
};

enum { PORT_MAX_CHANNELS = 64 };
#define PORT_WAIT_SECONDS 0.2

eilc_status pipe_port_open(machine_port **port, eilc_error *error);
eilc_status udp_port_open(const char *address, machine_port **port, eilc_error *error);

/* Answers the machine, with the series begun, until that is complete, the port closes, a signal
 * comes, or a failure rules out any further trial. Gives an exit status. */
int machine_drive(series *s, machine_port *port);

#endif
