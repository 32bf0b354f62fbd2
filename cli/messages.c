#include "cli.h"

#include "os/console.h"
#include "os/thread.h"

#include <inttypes.h>
#include <stdarg.h>

static mutex saying = MUTEX_STATIC;
static bool never_waits, line_shown;
static uint64_t dropped;

/* The lines that wait for release_messages(), each ending in a zero byte. */
static struct {
    bool holding;
    size_t used;
    char lines[4 * CONSOLE_LINE_BYTES];
} held;

void never_wait_to_say(void)
{
    never_waits = true;
}

bool may_say(void)
{
    return !held.holding && (!never_waits || console_has_room());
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
    const size_t size = strlen(line) + 1;
    if (held.holding && size <= sizeof held.lines - held.used) {
        memcpy(held.lines + held.used, line, size);
        held.used += size;
    } else {
        say_as("eilc:", line);
    }
}

void hold_messages(void)
{
    held.holding = true;
}

void release_messages(void)
{
    held.holding = false;
    for (size_t at = 0; at < held.used; at += strlen(held.lines + at) + 1) {
        say_as("eilc:", held.lines + at);
    }
    held.used = 0;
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
