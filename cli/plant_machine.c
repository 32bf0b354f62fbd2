#include "plant_machine.h"

#include "os/clock.h"
#include "os/process.h"

/* When the machine has finished, how long to ask the cloud about a trial in doubt. */
static const double SETTLE_SECONDS = 3;

typedef struct {
    series *series;
    machine_port *port;
    const eilc_task *task;
    bool begun;          /* the client is ready for sample `next` */
    size_t next;         /* 0 between trials */
    eilc_status outcome; /* of the latest trial: each sample left in a failed one gets this */
    bool heard;          /* the machine has sent a sample */
    bool flawed;         /* this trial goes on, but is not to be learned from */
    bool fatal;          /* no trial can follow */
    bool news;           /* the client may have a notice or a warning that has not been said */
    eilc_error error;
} driver;

/* Notes the status of a call on the cloud or the results. Any failure but a lost connection is
 * fatal. */
static void note_outcome(driver *d, eilc_status status, const char *what)
{
    d->outcome = status;
    d->fatal = status != EILC_OK && status != EILC_DISCONNECTED;
    if (status != EILC_OK) {
        series_say(d->series, what, &d->error);
    }
}

static void begin(driver *d, double patience)
{
    eilc_status status = series_begin(d->series, patience, &d->error);
    d->begun = status == EILC_OK;
    note_outcome(d, status, "is held up");
    d->news = true;
}

/* May wait for the disk, so it is never called while the machine waits for an answer. */
static void say_news(driver *d)
{
    if (d->news) {
        d->news = false;
        series_say_news(d->series);
    }
}

/* The cause is in d->error. */
static void abandon(driver *d, eilc_status status)
{
    if (d->outcome == EILC_OK) {
        series_say(d->series, "is abandoned", &d->error);
        d->series->abandoned++;
        d->outcome = status;
        d->news = true;
    }
    d->fatal |= status == EILC_BAD_REPLY || status == EILC_SYSTEM;
    d->begun = false;
    d->next = 0;
    eilc_plant_abandon(d->series->plant, NULL);
}

static void start_trial(driver *d)
{
    if (d->next != 0) {
        abandon(d,
                FAILURE(&d->error, EILC_OUT_OF_TURN,
                        "the machine started again at sample 0, when sample %zu was due", d->next));
    }
    if (!d->begun || d->task->repeats) {
        begin(d, 0);
    }
    d->flawed = false;
    if (series_complete(d->series)) { /* by a trial that was in doubt */
        d->outcome = EILC_OUT_OF_TURN;
    }
}

/* A machine that repeats does not stop while its client restarts, and is joined where it is. */
static void join_trial(driver *d, double k)
{
    double u[PORT_MAX_CHANNELS];
    const double *y = d->task->reference;
    while ((double)d->next + 1 <= k &&
           eilc_plant_step(d->series->plant, y + d->next * d->task->outputs, u, NULL) == EILC_OK) {
        d->next++;
    }
    d->flawed = true;
}

/* The next trial is begun at once, so that its first sample need not wait. A client that repeats
 * begins at that sample instead, to have the newest feedforward. */
static void end_trial(driver *d)
{
    if (d->flawed) {
        series_pass_over(d->series);
    } else {
        const eilc_trial *trial = NULL;
        eilc_status status = eilc_plant_end(d->series->plant, &trial, &d->error);
        note_outcome(d, series_end(d->series, status, trial, &d->error), "failed at its end");
    }
    d->begun = false;
    d->next = 0;
    if (!d->fatal && !d->task->repeats && !series_complete(d->series)) {
        begin(d, 0);
    }
}

/* Sets u, or the outcome. False if the sample is too old to be answered: the machine might take the
 * answer for a later sample's. */
static bool step(driver *d, const double *sample, double *u, bool first_try)
{
    double k = sample[0];
    if (k == 0) {
        start_trial(d);
    } else if (d->task->repeats && !d->heard && d->begun && k < (double)d->task->samples) {
        join_trial(d, k);
    }
    d->heard = true;
    const bool late = d->port->overtaken != NULL && d->port->overtaken(d->port, d->task->deadline);
    if (late && d->task->repeats) {
        if (!d->flawed) {
            series_say(d->series, "teaches nothing",
                       &(eilc_error){"the machine went on before a sample could be answered; raise "
                                     "machine.deadline, or the client's priority"});
        }
        d->flawed = true;
    } else if (late) {
        abandon(d, FAILURE(&d->error, EILC_DISCONNECTED,
                           "the machine went on before sample %g could be answered; leave a "
                           "longer pause between trials, or raise machine.deadline",
                           k));
        return false;
    }
    if (d->outcome != EILC_OK) {
        return true;
    }
    if (k != (double)d->next) {
        abandon(d, FAILURE(&d->error, EILC_OUT_OF_TURN,
                           "sample %g is out of turn, for %zu was due; k counts from 0 to %zu in "
                           "every trial",
                           k, d->next, d->task->samples - 1));
        return true;
    }
    double started = clock_seconds();
    eilc_status status = eilc_plant_step(d->series->plant, sample + 1, u, &d->error);
    if (status == EILC_OK) {
        d->next++;
    } else if (status == EILC_DISCONNECTED && k == 0 && first_try &&
               clock_seconds() - started < d->task->deadline) {
        /* The connection broke while the machine rested, which need not cost a trial. */
        d->begun = false;
        return step(d, sample, u, false);
    } else {
        abandon(d, status);
    }
    return true;
}

/* Gives NULL, or why the machine cannot be answered. */
static const char *answer_sample(driver *d, port_event event, const double *sample)
{
    double answer[2 + PORT_MAX_CHANNELS] = {sample[0]};
    if (event == PORT_MALFORMED) {
        d->outcome = sample[0] <= 0 ? EILC_OK : d->outcome; /* it may be a new trial, so say why */
        abandon(d, EILC_INVALID);
    } else if (!step(d, sample, answer + 2, true)) {
        return NULL;
    }
    if (d->outcome != EILC_OK) {
        eilc_plant_abandon(d->series->plant, answer + 2);
    }
    answer[1] = d->outcome;
    return d->port->answer(d->port, answer, 2 + d->task->inputs);
}

/* The machine gets its answer before anything is printed. */
static void take_sample(driver *d, port_event event, const double *sample)
{
    hold_messages();
    const char *unanswered = answer_sample(d, event, sample);
    release_messages();
    if (unanswered != NULL) {
        d->outcome = EILC_OK;
        abandon(d,
                FAILURE(&d->error, EILC_SYSTEM, "the machine cannot be answered: %s", unanswered));
    } else if (d->next == d->task->samples) {
        end_trial(d);
    }
    say_news(d);
}

int machine_drive(series *s, machine_port *port)
{
    driver d = {.series = s, .port = port, .task = eilc_plant_task(s->plant), .begun = true};
    if (d.task->inputs > PORT_MAX_CHANNELS || d.task->outputs > PORT_MAX_CHANNELS) {
        say("a machine may have %d inputs and outputs at most", PORT_MAX_CHANNELS);
        return EXIT_BAD_USAGE;
    }
    port_event event = PORT_QUIET;
    while (event != PORT_CLOSED && !d.fatal && !series_complete(s) && !process_stop_asked()) {
        double sample[1 + PORT_MAX_CHANNELS] = {-1};
        event = port->receive(port, sample, 1 + d.task->outputs, &d.error);
        if (event == PORT_SAMPLE || event == PORT_MALFORMED) {
            take_sample(&d, event, sample);
        }
    }
    if (d.next != 0) {
        say("the last trial was cut short after %zu of its %zu samples, and teaches nothing",
            d.next, d.task->samples);
        s->abandoned++;
    }
    if (s->unconfirmed != 0 && !d.fatal && event == PORT_CLOSED) {
        begin(&d, SETTLE_SECONDS);
        say_news(&d);
    }
    if (d.outcome == EILC_OK || (!d.fatal && event != PORT_CLOSED)) {
        return EXIT_DONE;
    }
    s->failure = s->last_said;
    return d.outcome == EILC_INVALID ? EXIT_BAD_USAGE : EXIT_BAD_OUTCOME;
}
