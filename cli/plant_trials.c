#include "plant_trials.h"

#include "os/clock.h"
#include "os/process.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* How long a simulation goes on trying without finishing a trial. */
static const double SIMULATION_PATIENCE_SECONDS = 15;
static const double WRITE_EVERY_SECONDS = 10;
static const double WRITING_SHARE = 0.02; /* of the time, at most */
static const double RETRY_SECONDS = 0.05;

bool series_complete(const series *s)
{
    return s->wanted != 0 && s->done >= s->wanted;
}

eilc_summary series_summary(const series *s)
{
    eilc_summary summary = *eilc_plant_summary(s->plant);
    summary.trials = s->done;
    summary.repeated += s->untaught;
    summary.rms_error = s->last_rms;
    summary.abandoned = s->abandoned;
    summary.notice = s->failure.message[0] != '\0' ? s->failure.message : summary.notice;
    return summary;
}

static eilc_status write_results(series *s, eilc_error *error)
{
    if (s->results == NULL) {
        return EILC_OK;
    }
    const double started = clock_seconds();
    eilc_summary summary = series_summary(s);
    eilc_results_notice(s->results, summary.notice);
    eilc_status status = eilc_results_write(s->results, &summary, error);
    s->write_at = started + fmax(WRITE_EVERY_SECONDS, (clock_seconds() - started) / WRITING_SHARE);
    return status;
}

/* A report must not stop a machine that repeats. */
static void go_on_without_results(series *s, const eilc_error *error)
{
    if (s->unwritten.message[0] == '\0') {
        s->unwritten = *error;
        say("warning: the machine goes on, but its results will be incomplete: %s", error->message);
    }
}

eilc_status series_open_results(series *s, const char *folder, eilc_error *error)
{
    const eilc_task *task = eilc_plant_task(s->plant);
    eilc_status status = eilc_results_open(folder, s->key_path, task, &s->results, error);
    if (!task->repeats || status == EILC_INVALID) {
        return status;
    }
    if (status != EILC_OK || results_queue_start(s->results, task, &s->queue, error) != EILC_OK) {
        eilc_results_free(s->results);
        s->results = NULL;
        go_on_without_results(s, error);
    }
    return EILC_OK;
}

static void queue_trial(series *s, const eilc_trial *trial)
{
    if (!results_queue_add(s->queue, trial, s->simulated) && !s->left_out) {
        s->left_out = true;
        say("warning: the disk of --out has stalled, so trials are left out of its files until it "
            "catches up; choose a folder on a faster disk");
    }
    eilc_error error;
    if (results_queue_status(s->queue, &error) != EILC_OK) {
        go_on_without_results(s, &error);
    }
}

static eilc_status add_to_results(series *s, const eilc_trial *trial, eilc_error *error)
{
    if (s->queue != NULL) {
        queue_trial(s, trial);
        return EILC_OK;
    }
    eilc_status status = s->results != NULL ? add_trial(s->results, trial, error) : EILC_OK;
    return status == EILC_OK && clock_seconds() >= s->write_at ? write_results(s, error) : status;
}

eilc_status series_close_results(series *s, eilc_error *error)
{
    eilc_status status = s->unwritten.message[0] != '\0' ? EILC_SYSTEM : EILC_OK;
    *error = s->unwritten;
    if (s->queue != NULL) {
        status = results_queue_finish(s->queue, error);
        s->queue = NULL;
    }
    if (s->done > 0 || s->failure.message[0] != '\0') {
        const eilc_status written = write_results(s, error);
        status = written != EILC_OK ? written : status;
    }
    eilc_results_free(s->results);
    s->results = NULL;
    return status;
}

void series_say(series *s, const char *what, const eilc_error *error)
{
    if (strcmp(error->message, s->last_said.message) == 0) {
        return;
    }
    s->last_said = *error;
    /* If the message opens with a trial's number, that number is used in place of ours. */
    static const char opening[] = "trial ";
    uint64_t number = s->number + (s->number == s->last_done);
    const char *cause = error->message;
    if (strncmp(cause, opening, strlen(opening)) == 0) {
        char *rest = NULL;
        const uint64_t named = strtoull(cause + strlen(opening), &rest, 10);
        if (named == 0 || (*rest != ',' && *rest != ':')) {
            say("%s", cause);
            return;
        }
        number = named;
        cause = rest + 1 + strspn(rest + 1, " ");
    }
    say("trial %" PRIu64 " %s: %s", number, what, cause);
}

static void say_once(eilc_error *said, const char *prefix, const char *text)
{
    if (text != NULL && strcmp(text, said->message) != 0) {
        say("%s%s", prefix, text);
        snprintf(said->message, sizeof said->message, "%s", text);
    }
}

void series_say_news(series *s)
{
    const eilc_summary *summary = eilc_plant_summary(s->plant);
    if (summary->notice == NULL && s->notice.message[0] != '\0' &&
        summary->repeated > s->repeats_said) {
        say("learning goes on");
        s->notice.message[0] = '\0';
        s->repeats_said = summary->repeated;
    }
    say_once(&s->notice, "", summary->notice);
    say_once(&s->testing, "", summary->testing);
    say_once(&s->warning, "warning: ", summary->warning);
}

static eilc_status record(series *s, const eilc_trial *trial, eilc_error *error)
{
    s->first_rms = isnan(s->first_rms) ? trial->rms_error : s->first_rms;
    s->last_rms = trial->rms_error;
    s->last_done = trial->number;
    s->done++;
    s->last_said.message[0] = '\0';
    progress_show(s->done, trial->rms_error);
    series_say_news(s);
    return add_to_results(s, trial, error);
}

/* The client has moved on from that trial, so its figures come from the cloud's store. */
static eilc_status record_from_history(series *s, eilc_error *error)
{
    eilc_history *history = NULL;
    const eilc_trial *trial = NULL;
    eilc_status status = eilc_history_open(s->key_path, s->cloud, &history, error);
    if (status == EILC_OK) {
        status = eilc_history_trial(history, s->unconfirmed, &trial, error);
    }
    if (status == EILC_OK) {
        say("trial %" PRIu64 " was stored after all", s->unconfirmed);
        status = record(s, trial, error);
    }
    eilc_history_free(history);
    return status;
}

static eilc_status begin(series *s, eilc_error *error)
{
    uint64_t number = 0;
    eilc_status status = eilc_plant_begin(s->plant, &number, error);
    if (status == EILC_OK && s->unconfirmed != 0) {
        const bool stored = eilc_plant_summary(s->plant)->trials > s->done - s->untaught;
        status = stored ? record_from_history(s, error) : EILC_OK;
        s->abandoned += !stored;
    }
    if (status != EILC_OK) {
        return status;
    }
    if (!eilc_plant_task(s->plant)->repeats && (number < s->number || number <= s->last_done)) {
        say("warning: the cloud has gone back to trial %" PRIu64
            "; its store was lost, or restored from a backup",
            number);
        s->last_done = number - 1;
    }
    s->unconfirmed = 0;
    s->number = number;
    return EILC_OK;
}

eilc_status series_begin(series *s, double patience, eilc_error *error)
{
    double limit = clock_seconds() + patience;
    eilc_status status = begin(s, error);
    while (status == EILC_DISCONNECTED && clock_seconds() < limit && !process_stop_asked()) {
        clock_sleep(RETRY_SECONDS);
        status = begin(s, error);
    }
    return status;
}

eilc_status series_end(series *s, eilc_status ended, const eilc_trial *trial, eilc_error *error)
{
    if (ended == EILC_DISCONNECTED) {
        s->unconfirmed = s->number;
        series_say(s, "was not confirmed", error);
    }
    return ended == EILC_OK ? record(s, trial, error) : ended;
}

void series_pass_over(series *s)
{
    eilc_plant_abandon(s->plant, NULL);
    s->done++;
    s->untaught++;
}

eilc_status series_simulate(series *s, const eilc_problem *problem, eilc_error *error)
{
    double give_up_at = INFINITY;
    while (!series_complete(s) && !process_stop_asked()) {
        uint64_t done = s->done;
        const eilc_trial *trial = NULL;
        eilc_status status = eilc_plant_simulate(s->plant, problem, &trial, error);
        status = series_end(s, status, trial, error);
        if (status == EILC_DISCONNECTED && clock_seconds() < give_up_at) {
            give_up_at = fmin(give_up_at, clock_seconds() + SIMULATION_PATIENCE_SECONDS);
            clock_sleep(RETRY_SECONDS);
            status = series_begin(s, give_up_at - clock_seconds(), error);
        } else if (status == EILC_OK) {
            s->number = trial->number + 1;
        }
        if (status != EILC_OK) {
            return status;
        }
        give_up_at = s->done > done ? INFINITY : give_up_at;
    }
    return EILC_OK;
}
