#include "cli.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { BAR_CELLS = 24 };
#define REDRAW_SECONDS 0.1

static struct {
    bool enabled, drawn;
    uint64_t total;
    double started, last_drawn;
} bar;

double steady_seconds(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static int terminal_columns(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void progress_start(uint64_t total)
{
    const char *terminal = getenv("TERM");
    bar.enabled = isatty(STDERR_FILENO) && (terminal == NULL || strcmp(terminal, "dumb") != 0);
    bar.total = total;
    bar.started = steady_seconds();
}

void progress_show(uint64_t done, double rms_error)
{
    if (!bar.enabled || done == 0 ||
        (bar.drawn && steady_seconds() - bar.last_drawn < REDRAW_SECONDS)) {
        return;
    }
    bar.last_drawn = steady_seconds();
    char line[160];
    if (bar.total == 0) {
        snprintf(line, sizeof line, "%" PRIu64 " trials  RMS error %.2e", done, rms_error);
    } else {
        double share = (double)done / (double)bar.total;
        char cells[BAR_CELLS + 1] = "";
        for (int i = 0; i < BAR_CELLS; i++) {
            cells[i] = i + 1 <= share * BAR_CELLS ? '#' : '.';
        }
        double left = (bar.last_drawn - bar.started) * (1 - share) / share;
        snprintf(line, sizeof line, "[%s] %" PRIu64 "/%" PRIu64 "  RMS error %.2e  %.0f s left",
                 cells, done, bar.total, rms_error, left);
    }
    /* A line that wrapped could not be drawn over. */
    fprintf(stderr, "\r%.*s\033[K", terminal_columns() - 1, line);
    bar.drawn = true;
}

void progress_clear(void)
{
    if (bar.drawn) {
        fputs("\r\033[K", stderr);
        bar.drawn = false;
    }
}
