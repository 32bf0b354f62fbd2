#include "plant_machine.h"

#include "os/process.h"

#include <inttypes.h>
#include <math.h>

/* Enough for a server that was started at the same moment. */
static const double FIRST_CONTACT_SECONDS = 3;

static int report(const arguments *args, series *s, bool pipe)
{
    eilc_error error;
    const int status = exit_status(series_close_results(s, &error), &error);
    eilc_summary summary = series_summary(s);
    if (option_text(args, "--json") != NULL) {
        status_line_clear();
        json j = json_start(stdout);
        json_summary(&j, &summary);
        json_count(&j, "last_trial", s->last_done);
        json_close(&j);
    } else if (s->done > 0 && (!pipe || may_say())) {
        const char *folder = status == EXIT_DONE ? option_text(args, "--out") : NULL;
        print_summary(pipe ? stderr : stdout, &summary, s->first_rms, folder);
    }
    return status;
}

static int simulate(series *s, const eilc_problem *problem)
{
    eilc_error error;
    eilc_status status = series_simulate(s, problem, &error);
    if (status == EILC_OK || (process_stop_asked() && status == EILC_DISCONNECTED)) {
        return EXIT_DONE;
    }
    s->failure = error;
    return exit_status(status, &error);
}

/* Exactly one of `problem` and `port` stands for the machine. */
static int operate(const arguments *args, series *s, const eilc_problem *problem,
                   machine_port *port)
{
    const char *folder = option_text(args, "--out");
    eilc_error error;
    eilc_status ready = series_begin(s, FIRST_CONTACT_SECONDS, &error);
    if (ready == EILC_OK && folder != NULL) {
        ready = series_open_results(s, folder, &error);
    }
    if (ready != EILC_OK) {
        return exit_status(ready, &error);
    }
    process_catch_stop();
    say("ready for trial %" PRIu64 ", on %s", s->number,
        port != NULL ? port->name : "the simulated machine");
    never_wait_to_say();
    series_say_news(s);
    progress_start(s->wanted);
    int status = port != NULL ? machine_drive(s, port) : simulate(s, problem);
    if (status == EXIT_DONE && s->wanted != 0 && !series_complete(s)) {
        say("stopped after %" PRIu64 " of %" PRIu64 " trials", s->done, s->wanted);
        status = process_stop_asked() ? EXIT_INTERRUPTED : EXIT_BAD_OUTCOME;
    }
    int reported = report(args, s, port != NULL && option_text(args, "--udp") == NULL);
    return status == EXIT_DONE ? reported : status;
}

static int open_machine(const arguments *args, eilc_problem **problem, machine_port **port)
{
    const char *simulated = option_text(args, "--simulate");
    const char *udp = option_text(args, "--udp");
    if (simulated != NULL) {
        return load_problem(args, simulated, 0, problem);
    }
    eilc_error error;
    return exit_status(
        udp != NULL ? udp_port_open(udp, port, &error) : pipe_port_open(port, &error), &error);
}

static int run_plant(const arguments *args)
{
    series s = {.key_path = args->operand,
                .cloud = option_text(args, "--cloud"),
                .simulated = option_text(args, "--simulate") != NULL,
                .first_rms = NAN,
                .last_rms = NAN};
    if (!option_count(args, "--trials", &s.wanted)) {
        return EXIT_BAD_USAGE;
    }
    if (s.simulated && option_text(args, "--udp") != NULL) {
        return usage_error(args->command, "give --simulate or --udp, not both");
    }
    protect_key();
    eilc_problem *problem = NULL;
    machine_port *port = NULL;
    eilc_error error;
    int status = exit_status(eilc_plant_open(s.key_path, s.cloud, &s.plant, &error), &error);
    if (status == EXIT_DONE) {
        status = open_machine(args, &problem, &port);
    }
    if (status == EXIT_DONE) {
        if (problem != NULL && s.wanted == 0) {
            s.wanted = eilc_problem_trials(problem);
        }
        status = operate(args, &s, problem, port);
    }
    if (port != NULL) {
        port->close(port);
    }
    eilc_problem_free(problem);
    eilc_plant_free(s.plant);
    return status;
}

const command plant_command = {
    .name = "plant",
    .operand = "KEY",
    .purpose = "drive a machine, which learns through the cloud",
    .description =
        "Talks to the machine in lines on standard input and output, unless told otherwise:\n"
        "\n"
        "  machine:  k y1 ... yp          k counts samples from 0, in every trial\n"
        "  client:   k status u1 ... um   status 0: apply u; otherwise u is the safe input,\n"
        "                                 and this trial is abandoned\n"
        "\n"
        "Trial numbers go on from the cloud's count. A lost connection is made again.\n",
    .example = "  eilc plant plant.key --cloud 127.0.0.1:7341 --simulate examples/paper.yaml\n",
    .options =
        {
            OPTION_CLOUD,
            {"--trials", "N", "stop after N more trials", false},
            {"--simulate", "PROBLEM", "drive that problem's simulated machine", false},
            {"--udp", "HOST:PORT", "listen there for the same fields as little-endian doubles",
             false},
            {"--out", "DIR", "write trials.csv, signals.csv and report.html there", false},
            {"--json", NULL, "print the summary as one JSON object", false},
        },
    .run = run_plant,
};
