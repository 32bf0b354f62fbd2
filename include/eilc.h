/* libeilc: encrypted iterative learning control.
 *
 *     problem ─▶ design ─┬▶ run                      a simulation, beside its plaintext twin
 *                        ├▶ plant                    your own loop, the cloud in this process
 *                        └▶ eilc_setup() ─▶ server + plant      a deployment
 *
 * A function that can fail returns a status and, unless `error` is NULL, writes a message that
 * gives the place, the cause and the cure. A handle is for one thread at a time, must outlive the
 * handles made from it, and is NULL after a failed call; freeing NULL does nothing. Structs that
 * the library hands out stay its own and may gain fields at their end. Signals are stored sample by
 * sample. The library never prints or exits. */
#ifndef EILC_H
#define EILC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EILC_API __attribute__((visibility("default")))
#define EILC_CHECKED EILC_API __attribute__((warn_unused_result))

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    EILC_OK = 0,
    EILC_INVALID = 1,      /* bad usage or input */
    EILC_REFUSED = 2,      /* well formed, but unstable, too inaccurate or too large */
    EILC_OUT_OF_RANGE = 3, /* a signal left its range; the trial is abandoned */
    EILC_OUT_OF_TURN = 4,  /* a call came out of order; the trial is abandoned */
    EILC_DISCONNECTED = 5, /* the cloud is unreachable, busy or late; worth another try */
    EILC_BAD_REPLY = 6,    /* the cloud's answer was invalid; this key must not be used again */
    EILC_SYSTEM = 7        /* no memory, a full disk, or a failure of the operating system */
} eilc_status;

typedef struct {
    char message[1024];
} eilc_error;

EILC_API const char *eilc_version(void);

/* The kernels in use: "portable", "avx2", "avx512" or "neon". The environment variable EILC_BACKEND
 * forces one; this fails if the CPU lacks it. */
EILC_CHECKED eilc_status eilc_backend(const char **name, eilc_error *error);

/* ---- Problems ---- */

typedef struct eilc_problem eilc_problem;

/* Reads a problem file. `settings` is NULL or a NULL-terminated list of "KEY=VALUE" overrides. */
EILC_CHECKED eilc_status eilc_problem_load(const char *path, const char *const *settings,
                                           eilc_problem **problem, eilc_error *error);

/* The same from YAML text. Messages call it `name`, and the files it names are found beside it. */
EILC_CHECKED eilc_status eilc_problem_parse(const char *text, const char *name,
                                            const char *const *settings, eilc_problem **problem,
                                            eilc_error *error);

/* Its learning.trials. */
EILC_API uint64_t eilc_problem_trials(const eilc_problem *problem);
EILC_API void eilc_problem_free(eilc_problem *problem);

/* ---- Designs: gains, scales and their certificate ---- */

typedef struct eilc_design eilc_design;

/* A bound that cannot be given is infinite, and a figure that was not reached is NaN. */
typedef struct {
    bool ok;                     /* there are no reasons against the design */
    bool runnable;               /* ok, or a failure that may be studied: see docs/checking.md */
    const char *const *reasons;  /* why it is not ok, with cures; NULL-terminated */
    const char *const *warnings; /* NULL-terminated */
    const char *text;            /* all of it in words, as lines of "Topic: statement\n" */
    uint64_t trials;             /* learning.trials */
    size_t rank;
    double lambda_max;
    double feedback_radius; /* spectral radius of the feedback loop, with rounded gains */
    double spectral_radius; /* that of the learning iteration; for a convolution, an estimate */
    double amplitude;       /* the largest absolute value in the reference */
    double deviation_bound; /* on |y − y_plain| over `trials`, in the output's units */
    double deviation_bound_unlimited;
    unsigned security_bits;
    uint64_t gain_bytes;                    /* memory for the encrypted gains */
    uint64_t step_bytes;                    /* traffic for one sample, both ways together */
    uint64_t trial_bytes;                   /* and for a whole trial with its update */
    double first_rms_error, last_rms_error; /* predicted on the model */
    double megabits_per_second;             /* of the steps, at the sample rate */
    /* The most that a cheating cloud can add unseen, but for a chance of 2^-40: to u in one step,
     * and to the 2-norm of the update after the model's first trial. */
    double unseen_input, unseen_feedforward;
    /* For a model that was fitted to a measured response, in Hz: the band in which the law
     * converges on the data, and the highest learning.lowpass that they allow, or 0 if none is
     * needed. */
    double trusted_low, trusted_high, advised_lowpass;
} eilc_certificate;

/* Encrypts nothing. A design that fails its checks is still made: read its certificate. */
EILC_CHECKED eilc_status eilc_design_create(const eilc_problem *problem, eilc_design **design,
                                            eilc_error *error);
EILC_API const eilc_certificate *eilc_design_certificate(const eilc_design *design);
/* If the model was fitted to a measured response: `text` gets the fit as YAML, with its account in
 * comments and the model as a `plant` section, and is valid as long as the design. Unless `folder`
 * is NULL, it is made if need be and gets the plots, as fit.html. */
EILC_CHECKED eilc_status eilc_design_fit(eilc_design *design, const char *folder, const char **text,
                                         eilc_error *error);
EILC_API void eilc_design_free(eilc_design *design);

/* ---- What runs and plants report ---- */

typedef struct {
    size_t samples, inputs, outputs; /* T, m and p */
    double sample_time;
    bool local; /* the machine closes its own loop, and a step gives the feedforward alone */
    const double *reference; /* T·p */
    const char *certificate; /* the text of the design's certificate */
    double deadline;         /* seconds that a deployed step may take */
    bool repeats;            /* this plant goes on without its cloud: machine.without_cloud */
} eilc_task;

/* Valid until the next call on the handle it came from. What is not known is NaN or NULL. */
typedef struct {
    uint64_t number; /* from 1 */
    double rms_error, max_error, max_feedforward, null_feedforward;
    double plain_rms_error;    /* the plaintext twin's */
    const double *output;      /* T·p */
    const double *input;       /* T·m, as applied */
    const double *feedforward; /* T·m */
    bool test;                 /* the guard chose its feedforward, to test a suspicion */
} eilc_trial;

/* Over the trials that this handle has finished. What is not known is NaN. */
typedef struct {
    uint64_t trials;
    double rms_error; /* of the last one */
    double deviation; /* the largest |y − y_plain| */
    const char *backend;
    uint64_t update_products; /* external products in one update */
    double step_median_us, step_p99_us, step_max_us;
    double update_min_ms, update_mean_ms, update_max_ms, update_std_ms;
    /* Together, the time since the problem began to load. */
    double setup_seconds, steps_seconds, cloud_learning_seconds, plant_learning_seconds,
        other_seconds;
    double latency_median_us, latency_p99_us, latency_max_us; /* from y to u */
    uint64_t abandoned;                                       /* trials */
    /* The trial after which the guard stopped learning, and the one whose feedforward it went back
     * to; both 0 while learning goes on. */
    uint64_t guard_trial, guard_best;
    const char *notice; /* NULL, or why the last trial taught nothing, and what to change */
    /* With a basis, the next trial's feedforward as its functions' weights, input by input. */
    const double *coefficients;
    size_t coefficient_count;
    uint64_t repeated;   /* of `trials`, those that ran without the cloud and taught nothing */
    const char *warning; /* NULL, or the latest thing that the user should know of */
    /* Of `trials`, those that the guard spent on testing a suspicion; and the numbers of the latest
     * 64 of them, rising. */
    uint64_t tests;
    const uint64_t *test_trials;
    size_t test_trial_count;
    /* NULL, or why the next trial is such a test, or what the last one found. */
    const char *testing;
    const char *reading; /* NULL, or which columns and rows of the last log file were taken */
} eilc_summary;

/* ---- Runs: plant, cloud, simulated machine and plaintext twin in one process ---- */

typedef struct eilc_run eilc_run;

/* Makes a key and encrypts the gains. EILC_REFUSED if the design is not runnable, or its gains need
 * more memory than the machine has. */
EILC_CHECKED eilc_status eilc_run_create(const eilc_design *design, eilc_run **run,
                                         eilc_error *error);
/* One more trial, and its update. */
EILC_CHECKED eilc_status eilc_run_trial(eilc_run *run, const eilc_trial **trial, eilc_error *error);
EILC_API const eilc_task *eilc_run_task(const eilc_run *run);
EILC_API const eilc_summary *eilc_run_summary(eilc_run *run);
EILC_API void eilc_run_free(eilc_run *run);

/* ---- Plants: the key's holder, at the machine ---- */

typedef struct eilc_plant eilc_plant;

/* With a new key, and a cloud in this process. */
EILC_CHECKED eilc_status eilc_plant_create(const eilc_design *design, eilc_plant **plant,
                                           eilc_error *error);
/* From a key file, for the server at `cloud`, "HOST:PORT", or with NULL for the cloud.job beside
 * the key, in this process. It connects when first needed. Beside the key it notes how far learning
 * has come, and after EILC_BAD_REPLY leaves a marker, with which that key talks to no cloud again.
 * The plant's own threads start here, with no real-time priority and no pinning. */
EILC_CHECKED eilc_status eilc_plant_open(const char *key_path, const char *cloud,
                                         eilc_plant **plant, eilc_error *error);

/* Gets ready for sample 0, and abandons any trial under way. It waits for the cloud only if the
 * last trial did not end well, and then reconnects. A plant that `repeats` waits half the deadline
 * at most, once it has a feedforward. `number`, unless NULL, gets the trial's. EILC_REFUSED if the
 * cloud's store is older than it should be. */
EILC_CHECKED eilc_status eilc_plant_begin(eilc_plant *plant, uint64_t *number, eilc_error *error);

/* One sample: p outputs in, m inputs out. On any failure `u` is the safe input and the trial is
 * abandoned, so `u` is always the value to apply. After EILC_BAD_REPLY, or a range failure that
 * counts towards it, a thread writes a marker: the step gives it a millisecond at most, and the
 * next begin, summary, free or exit() waits for the disk. */
EILC_CHECKED eilc_status eilc_plant_step(eilc_plant *plant, const double *y, double *u,
                                         eilc_error *error);

/* After the last sample: has the cloud store the trial and learn from it. With EILC_OK both are
 * confirmed; after a failure the next begin finds out whether they happened, and if so counts the
 * trial in the summary. A plant that `repeats` leaves this to a thread of its own, and returns at
 * once. `trial` may be NULL. */
EILC_CHECKED eilc_status eilc_plant_end(eilc_plant *plant, const eilc_trial **trial,
                                        eilc_error *error);

/* Gives up the trial under way, which then teaches nothing. `u`, unless NULL, gets the safe input.
 */
EILC_API void eilc_plant_abandon(eilc_plant *plant, double *u);

/* The next four wait for the cloud, and abandon any trial under way. */

/* The T·m values for the next trial, within machine.limits. Valid until the next call. */
EILC_CHECKED eilc_status eilc_plant_feedforward(eilc_plant *plant, const double **feedforward,
                                                eilc_error *error);
/* Learns from the T·p outputs of a trial that ran with them. `feedforward`, unless NULL, is what
 * the machine logged of them. EILC_REFUSED if it differs, or these outputs were learned from
 * before. `trial` may be NULL. */
EILC_CHECKED eilc_status eilc_plant_learn(eilc_plant *plant, const double *output,
                                          const double *feedforward, const eilc_trial **trial,
                                          eilc_error *error);
/* The same from a CSV file, whose name may pick its columns: "log.csv:Position X,Position Y". The
 * full build also reads a MAT-file: "log.mat:scope.signals.values". */
EILC_CHECKED eilc_status eilc_plant_learn_log(eilc_plant *plant, const char *log,
                                              const eilc_trial **trial, eilc_error *error);
/* Has the next trial run with stored trial `number`'s feedforward, and lets learning go on after
 * the guard has stopped it. It also accepts an older store, with a warning. `trial`, unless NULL,
 * gets that trial; or NULL, if `number` is an older store's next. */
EILC_CHECKED eilc_status eilc_plant_rollback(eilc_plant *plant, uint64_t number,
                                             const eilc_trial **trial, eilc_error *error);

EILC_API const eilc_task *eilc_plant_task(const eilc_plant *plant);
/* With a remote cloud, the update's time is that of its round trip. What a failed step has to note
 * beside the key is written here, or else at the next begin. */
EILC_API const eilc_summary *eilc_plant_summary(eilc_plant *plant);
EILC_API void eilc_plant_free(eilc_plant *plant);

/* Begins, steps and ends one trial, with the problem's simulated machine in place of a real one. */
EILC_CHECKED eilc_status eilc_plant_simulate(eilc_plant *plant, const eilc_problem *problem,
                                             const eilc_trial **trial, eilc_error *error);

/* ---- Results: trials.csv, signals.csv and report.html ---- */

typedef struct eilc_results eilc_results;

/* Makes the folder if need be. `title` heads the report. The task must outlive the results. */
EILC_CHECKED eilc_status eilc_results_open(const char *folder, const char *title,
                                           const eilc_task *task, eilc_results **results,
                                           eilc_error *error);
/* Its memory does not grow with the trials. */
EILC_CHECKED eilc_status eilc_results_add(eilc_results *results, const eilc_trial *trial,
                                          eilc_error *error);
/* Shows the trial that was added last as one of the guard's tests. */
EILC_API void eilc_results_mark_test(eilc_results *results);
/* Sets the banner at the top of the report: a failure, or the summary's notice. NULL removes it. */
EILC_API void eilc_results_notice(eilc_results *results, const char *text);
/* Brings all three files up to date. */
EILC_CHECKED eilc_status eilc_results_write(eilc_results *results, const eilc_summary *summary,
                                            eilc_error *error);
EILC_API void eilc_results_free(eilc_results *results);

/* ---- Deployment ---- */

/* Writes plant.key and cloud.job in the folder, which is made if need be. Without `overwrite` it
 * fails with EILC_INVALID if either is there. */
EILC_CHECKED eilc_status eilc_setup(const eilc_design *design, const char *folder, bool overwrite,
                                    eilc_error *error);

typedef struct eilc_server eilc_server;

/* Gets one event as a line of text, with no newline. Any of the server's threads may call it, one
 * at a time, and they all wait for it: drop a line rather than block. */
typedef void eilc_log(void *context, const char *line);

/* Listens at "HOST:PORT" for the plants of each *.job in the folder, and keeps its store there.
 * Port 0 picks a free one. Of each job it keeps the first trial, the best and the latest `keep`,
 * up to 1,000,000. A store remembers its `keep`, at first 1000, and 0 leaves it at that. A higher
 * one counts once the job's plant connects. A lower one counts at its next trial, deletes trials,
 * and logs which. `log` may be NULL. */
EILC_CHECKED eilc_status eilc_server_create(const char *folder, const char *address, uint64_t keep,
                                            eilc_log *log, void *context, eilc_server **server,
                                            eilc_error *error);
/* Where it listens, as numeric "HOST:PORT". */
EILC_API const char *eilc_server_address(const eilc_server *server);
/* Serves until it is stopped, and returns when every connection is closed. A child that was forked
 * before this call may make it instead, as a daemon does; one forked later can only free it. */
EILC_CHECKED eilc_status eilc_server_run(eilc_server *server, eilc_error *error);
/* May be called from any thread, or from a signal handler. */
EILC_API void eilc_server_stop(eilc_server *server);
EILC_API void eilc_server_free(eilc_server *server);

/* What a server has stored for one key. Reading it does not disturb a plant that is running. What
 * these calls hand out is valid until the next call on the handle. */
typedef struct eilc_history eilc_history;

/* `cloud` may be NULL, as for a plant. */
EILC_CHECKED eilc_status eilc_history_open(const char *key_path, const char *cloud,
                                           eilc_history **history, eilc_error *error);
EILC_API const eilc_task *eilc_history_task(const eilc_history *history);
/* The stored trials' numbers, rising, and when each was stored, in seconds since 1970 (UTC). */
EILC_CHECKED eilc_status eilc_history_list(eilc_history *history, const uint64_t **numbers,
                                           const int64_t **times, size_t *count, eilc_error *error);
/* Decrypts one: its outputs and feedforward, but no input. EILC_INVALID if it is not stored. */
EILC_CHECKED eilc_status eilc_history_trial(eilc_history *history, uint64_t number,
                                            const eilc_trial **trial, eilc_error *error);
/* The T·m values that the next trial would use: the `learning.initial` of a new key. */
EILC_CHECKED eilc_status eilc_history_feedforward(eilc_history *history, const double **feedforward,
                                                  eilc_error *error);
EILC_API void eilc_history_free(eilc_history *history);

#ifdef __cplusplus
}
#endif

#endif
