/* The trials of `eilc plant`, each counted exactly once across lost connections. */
#ifndef EILC_CLI_PLANT_TRIALS_H
#define EILC_CLI_PLANT_TRIALS_H

#include "results_queue.h"

typedef struct {
    const char *key_path, *cloud;
    eilc_plant *plant;
    eilc_results *results; /* NULL without --out */
    results_queue *queue;  /* through which a client that repeats adds to them; or NULL */
    uint64_t wanted;       /* 0 for no end */
    bool simulated;        /* the machine is, and so can wait */

    uint64_t number;      /* of the trial begun last */
    uint64_t unconfirmed; /* a trial that broke off, until a begin has succeeded; or 0 */
    uint64_t done, last_done, abandoned;
    uint64_t untaught; /* those done that taught nothing */
    double first_rms, last_rms;
    double write_at;      /* when the files of --out are next due */
    bool left_out;        /* a trial found the queue full */
    eilc_error unwritten; /* the failure of --out that a client that repeats went on after */
    eilc_error last_said;
    eilc_error notice, testing, warning; /* the client's, as they were last said */
    uint64_t repeats_said; /* how many trials were repeated when learning last went on */
    eilc_error failure;    /* what ended the series, or empty */
} series;

bool series_complete(const series *s);

/* Gets ready for sample 0, and records a trial that was stored after all, which may complete the
 * series. While the cloud cannot be reached it tries again, for `patience` seconds or until a
 * signal. */
eilc_status series_begin(series *s, double patience, eilc_error *error);

/* Records the trial if `ended`, the status of eilc_plant_end(), is EILC_OK. Gives any failure. */
eilc_status series_end(series *s, eilc_status ended, const eilc_trial *trial, eilc_error *error);

/* In place of ending the trial: counts a repeated trial whose samples cannot be learned from. */
void series_pass_over(series *s);

/* Says why a trial failed, unless that is what was said last. */
void series_say(series *s, const char *what, const eilc_error *error);

/* Says the client's notice, test and warning, each once. May wait for the disk. */
void series_say_news(series *s);

/* Runs the series on the problem's simulated machine, until it is complete or a signal comes. */
eilc_status series_simulate(series *s, const eilc_problem *problem, eilc_error *error);

/* Prepares the files of --out. */
eilc_status series_open_results(series *s, const char *folder, eilc_error *error);

/* Writes them for the last time and frees them. Fails too if the series went on after a failure to
 * write them. */
eilc_status series_close_results(series *s, eilc_error *error);

eilc_summary series_summary(const series *s);

#endif
