#include "cli.h"

#include "os/process.h"

#include <errno.h>
#include <string.h>

static const command *const commands[] = {
    &run_command,   &check_command, &fit_command,     &setup_command,    &serve_command,
    &plant_command, &learn_command, &history_command, &rollback_command, NULL,
};

static void print_help(FILE *out)
{
    fputs("Encrypted iterative learning control.\n\n"
          "Usage: eilc COMMAND [ARGUMENT]...\n\nCommands:\n",
          out);
    for (size_t i = 0; commands[i] != NULL; i++) {
        fprintf(out, "  %-10s%s\n", commands[i]->name, commands[i]->purpose);
    }
    fputs("\nExample:\n  eilc run examples/paper.yaml --out results\n\n"
          "'eilc COMMAND --help' describes a command; 'eilc --version' names the back end.\n",
          out);
}

static const command *find_command(const char *name)
{
    for (size_t i = 0; commands[i] != NULL; i++) {
        if (strcmp(commands[i]->name, name) == 0) {
            return commands[i];
        }
    }
    say("there is no command '%s'; 'eilc --help' lists them", name);
    return NULL;
}

static int dispatch(int count, char **words)
{
    if (count <= 0) {
        print_help(stderr);
        return EXIT_BAD_USAGE;
    }
    const char *first = words[0];
    bool help = !strcmp(first, "--help") || !strcmp(first, "-h") || !strcmp(first, "help");
    if (help && count == 1) {
        print_help(stdout);
        return EXIT_DONE;
    }
    if (strcmp(first, "--version") == 0) {
        const char *backend = NULL;
        eilc_error error;
        eilc_status status = eilc_backend(&backend, &error);
        if (status == EILC_OK) {
            printf("eilc %s (%s back end)\n", eilc_version(), backend);
        }
        return exit_status(status, &error);
    }
    const command *c = find_command(words[help ? 1 : 0]);
    if (c == NULL) {
        return EXIT_BAD_USAGE;
    }
    if (help) {
        command_print_help(c);
        return EXIT_DONE;
    }
    return command_execute(c, count - 1, words + 1);
}

int main(int argc, char **argv)
{
    int status = dispatch(argc - 1, argv + 1);
    errno = EIO;
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_DONE) {
        say("cannot write to standard output: %s", strerror(errno));
        return EXIT_BAD_OUTCOME;
    }
    if (status == EXIT_INTERRUPTED) {
        process_end_if_stopped();
    }
    return status;
}
