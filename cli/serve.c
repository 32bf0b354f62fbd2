#include "cli.h"

#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#define DEFAULT_ADDRESS "127.0.0.1:7341"

static void log_line(void *context, const char *line)
{
    (void)context;
    say_as(utc_amount(time(NULL)).text, line);
}

/* Each client takes a socket and its store's files, which soon passes the usual soft limit. */
static void allow_many_files(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static eilc_server *_Atomic running;
static atomic_bool stop_asked;

static void on_stop(int number)
{
    (void)number;
    stop_asked = true;
    eilc_server *server = running;
    if (server != NULL) {
        eilc_server_stop(server);
    }
}

static void handle_signals(void)
{
    struct sigaction action = {.sa_handler = on_stop, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    signal(SIGPIPE, SIG_IGN); /* the log's reader may go */
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then an error like a full disk */
}

static int serve(const arguments *args)
{
    uint64_t keep = 0; /* as each store remembers */
    const char *limit = option_text(args, "--keep");
    if (limit != NULL && strcmp(limit, "remembered") != 0 && !option_count(args, "--keep", &keep)) {
        return EXIT_BAD_USAGE;
    }
    const char *address = option_text(args, "--listen");
    allow_many_files();
    handle_signals();
    never_wait_to_say();

    eilc_server *server = NULL;
    eilc_error error;
    eilc_status status =
        eilc_server_create(args->operand, address != NULL ? address : DEFAULT_ADDRESS, keep,
                           log_line, NULL, &server, &error);
    running = server;
    if (status == EILC_OK && !stop_asked) {
        status = eilc_server_run(server, &error);
    }
    running = NULL;
    eilc_server_free(server);
    return exit_status(status, &error);
}

const command serve_command = {
    .name = "serve",
    .operand = "DIR",
    .purpose = "be the cloud for every job in a folder",
    .description =
        "Serves every *.job in DIR, picks up new ones, and keeps their stores there.\n"
        "Logs one line an event on standard error. SIGTERM or Ctrl-C stops it.\n"
        "\n"
        "A store remembers the N with which it last took a trial, and starts with 1000. Without\n"
        "--keep, or with '--keep remembered', it keeps to that. A lower N deletes trials.\n",
    .example = "  eilc serve jobs --listen 0.0.0.0:7341\n",
    .options =
        {
            {"--listen", "HOST:PORT", "default " DEFAULT_ADDRESS "; port 0 picks one", false},
            {"--keep", "N", "keep each job's first, best and latest N trials", false},
        },
    .run = serve,
};
