#include "cli.h"

#include <stdarg.h>

__attribute__((format(printf, 1, 0))) static void say_list(const char *format, va_list values)
{
    flockfile(stderr);
    progress_clear();
    fputs("eilc: ", stderr);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
    funlockfile(stderr);
}

void say(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    say_list(format, values);
    va_end(values);
}

int usage_error(const command *c, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    say_list(format, values);
    va_end(values);
    fprintf(stderr, "Try 'eilc %s --help'.\n", c->name);
    return EXIT_BAD_USAGE;
}

int exit_status(eilc_status status, const eilc_error *error)
{
    if (status == EILC_OK) {
        return EXIT_DONE;
    }
    say("%s", error->message);
    return status == EILC_INVALID ? EXIT_BAD_USAGE : EXIT_BAD_OUTCOME;
}
