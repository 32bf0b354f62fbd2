#include "cli.h"

#include "os/clock.h"
#include "os/console.h"
#include "os/event.h"
#include "os/thread.h"

#include <inttypes.h>

enum { BAR_CELLS = 24 };
#define REDRAW_SECONDS 0.1

static struct {
    bool enabled;
    uint64_t total;
    double started, last_drawn;
} bar;

void progress_start(uint64_t total)
{
    bar.enabled = console_is_terminal();
    bar.total = total;
    bar.started = clock_seconds();
}

void progress_show(uint64_t done, double rms_error)
{
    if (!bar.enabled || done == 0 ||
        (status_line_shown() && clock_seconds() - bar.last_drawn < REDRAW_SECONDS)) {
        return;
    }
    bar.last_drawn = clock_seconds();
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
    status_line_draw(line);
}

static struct {
    thread thread;
    event *finished; /* NULL unless the thread runs */
    const char *what;
} ticker;

static void tick(void *context)
{
    (void)context;
    const double started = clock_seconds();
    while (!event_wait(ticker.finished, clock_seconds() + 1)) {
        char line[80];
        snprintf(line, sizeof line, "%s... %.0f s", ticker.what, clock_seconds() - started);
        status_line_draw(line);
    }
}

void progress_start_wait(const char *what)
{
    ticker.what = what;
    ticker.finished = console_is_terminal() ? event_create() : NULL;
    if (ticker.finished != NULL &&
        (event_prepare(ticker.finished) != 0 ||
         thread_start(&ticker.thread, THREAD_PEER, "eilc-ticker", tick, NULL) != 0)) {
        event_free(ticker.finished);
        ticker.finished = NULL;
    }
}

void progress_finish_wait(void)
{
    if (ticker.finished != NULL) {
        event_raise(ticker.finished);
        thread_join(&ticker.thread);
        event_free(ticker.finished);
        ticker.finished = NULL;
        status_line_clear();
    }
}
