#include "cli.h"

#include "os/console.h"
#include "os/thread.h"

#include <inttypes.h>
#include <stdarg.h>

static mutex saying = MUTEX_STATIC;
static bool never_waits, line_shown;
static uint64_t dropped;

void never_wait_to_say(void)
{
    never_waits = true;
}

bool may_say(void)
{
    return !never_waits || console_has_room();
}

/* A line that wrapped could not be drawn over. */
void status_line_draw(const char *line)
{
    if (may_say()) {
        fprintf(stderr, "\r%.*s\033[K", console_columns() - 1, line);
        line_shown = true;
    }
}

void status_line_clear(void)
{
    if (line_shown && may_say()) {
        fputs("\r\033[K", stderr);
        line_shown = false;
    }
}

bool status_line_shown(void)
{
    return line_shown;
}

void say_as(const char *prefix, const char *line)
{
    mutex_lock(&saying);
    if (dropped > 0 && may_say()) {
        fprintf(stderr, "%s %" PRIu64 " line%s dropped, for nobody read standard error\n", prefix,
                dropped, plural(dropped));
        dropped = 0;
    }
    if (may_say()) {
        status_line_clear();
        fprintf(stderr, "%s %s\n", prefix, line);
    } else {
        dropped++;
    }
    mutex_unlock(&saying);
}

__attribute__((format(printf, 1, 0))) static void say_list(const char *format, va_list values)
{
    char line[CONSOLE_LINE_BYTES - 64];
    vsnprintf(line, sizeof line, format, values);
    say_as("eilc:", line);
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
