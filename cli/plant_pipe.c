/* The machine on standard input and output, a line for each sample. */
#include "plant_port.h"

#include "os/clock.h"
#include "os/console.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { LINE_LIMIT = 65536 };
static const char BLANKS[] = " \t\r";
static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";

typedef struct {
    machine_port port;
    uint64_t lines;
    bool ended;
    bool skipping;     /* the rest of a line that was too long */
    size_t start, end; /* of what is unread in the buffer */
    char buffer[LINE_LIMIT + 1];
} pipe_port;

static void fill(pipe_port *p)
{
    memmove(p->buffer, p->buffer + p->start, p->end - p->start);
    p->end -= p->start;
    p->start = 0;
    size_t got = 0;
    p->ended = !console_read(p->buffer + p->end, LINE_LIMIT - p->end,
                             clock_seconds() + PORT_WAIT_SECONDS, &got);
    p->end += got;
}

static port_event parse(const pipe_port *p, const char *line, double *fields, size_t count,
                        eilc_error *error)
{
    size_t found = 0;
    for (const char *at = line + strspn(line, BLANKS); *at != '\0'; at += strspn(at, BLANKS)) {
        size_t length = strcspn(at, BLANKS);
        char *end = NULL;
        double value = strtod(at, &end);
        if (end != at + length) {
            return FAILURE(error, PORT_MALFORMED,
                           "line %" PRIu64 " of the input: field %zu is not a number; %s", p->lines,
                           found + 1,
                           memchr(at, ',', length) != NULL
                               ? "write decimal points, and put spaces between the fields"
                               : "a line is k and then the outputs");
        }
        if (found < count) {
            fields[found] = value;
        }
        found++;
        at = end;
    }
    if (found != 0 && found != count) {
        return FAILURE(error, PORT_MALFORMED,
                       "line %" PRIu64 " of the input has %zu numbers, not %zu: k and then the "
                       "outputs",
                       p->lines, found, count);
    }
    return found == 0 ? PORT_QUIET : PORT_SAMPLE;
}

static port_event receive(machine_port *self, double *fields, size_t count, eilc_error *error)
{
    pipe_port *p = (pipe_port *)self;
    char *line = p->buffer + p->start;
    size_t unread = p->end - p->start;
    char *newline = memchr(line, '\n', unread);
    if (newline == NULL && unread < LINE_LIMIT && !p->ended) {
        fill(p);
        return PORT_QUIET;
    }
    if (unread == 0) {
        return PORT_CLOSED;
    }
    size_t length = newline != NULL ? (size_t)(newline - line) : unread;
    line[length] = '\0';
    p->start += length + (newline != NULL);
    bool skipped = p->skipping;
    p->skipping = length == LINE_LIMIT;
    if (skipped) {
        return PORT_QUIET;
    }
    p->lines++;
    if (p->skipping || strlen(line) != length) {
        return FAILURE(error, PORT_MALFORMED, "line %" PRIu64 " of the input %s", p->lines,
                       p->skipping ? "is longer than 65535 bytes; end each sample with a newline"
                                   : "has a zero byte; write plain text, not UTF-16 or binary");
    }
    size_t mark = strlen(BYTE_ORDER_MARK);
    return parse(p, line + (strncmp(line, BYTE_ORDER_MARK, mark) == 0 ? mark : 0), fields, count,
                 error);
}

static const char *answer(machine_port *self, const double *fields, size_t count)
{
    (void)self;
    for (size_t i = 0; i < count; i++) {
        printf("%.17g%c", fields[i], i + 1 < count ? ' ' : '\n');
    }
    return fflush(stdout) == 0 && !ferror(stdout) ? NULL : strerror(errno);
}

static void close_port(machine_port *self)
{
    free(self);
}

eilc_status pipe_port_open(machine_port **port, eilc_error *error)
{
    pipe_port *p = calloc(1, sizeof *p);
    if (p == NULL) {
        return FAILURE(error, EILC_SYSTEM, "out of memory");
    }
    p->port = (machine_port){receive, NULL, answer, close_port, "standard input and output"};
    *port = &p->port;
    return EILC_OK;
}
