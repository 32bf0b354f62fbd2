#include "cli.h"

#include "os/calendar.h"
#include "os/process.h"

#include <stdatomic.h>
#include <string.h>

#define DEFAULT_ADDRESS "127.0.0.1:7341"

static void log_line(void *context, const char *line)
{
    (void)context;
    say_as(utc_amount(calendar_now()).text, line);
}

static eilc_server *_Atomic running;

static void on_stop(void)
{
    eilc_server *server = running;
    if (server != NULL) {
        eilc_server_stop(server);
    }
}

static int serve(const arguments *args)
{
    uint64_t keep = 0; /* as each store remembers */
    const char *limit = option_text(args, "--keep");
    if (limit != NULL && strcmp(limit, "remembered") != 0 && !option_count(args, "--keep", &keep)) {
        return EXIT_BAD_USAGE;
    }
    const char *address = option_text(args, "--listen");
    process_allow_many_files(); /* each client takes a socket and its store's files */
    process_survive_file_limit();
    process_catch_stop_as_server(on_stop);
    never_wait_to_say();

    eilc_server *server = NULL;
    eilc_error error;
    eilc_status status =
        eilc_server_create(args->operand, address != NULL ? address : DEFAULT_ADDRESS, keep,
                           log_line, NULL, &server, &error);
    running = server;
    if (status == EILC_OK && !process_stop_asked()) {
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
        "A store remembers a higher N once its client connects, and a lower N at its next trial,\n"
        "which deletes trials. It starts with 1000. Without --keep, or with '--keep remembered',\n"
        "it keeps to what it remembers.\n",
    .example = "  eilc serve jobs --listen 0.0.0.0:7341\n",
    .options =
        {
            {"--listen", "HOST:PORT", "default " DEFAULT_ADDRESS "; port 0 picks one", false},
            {"--keep", "N", "keep each job's first, best and latest N trials", false},
        },
    .run = serve,
};
