#include "cli.h"

#include <inttypes.h>
#include <pthread.h>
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

static bool on_terminal(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && (terminal == NULL || strcmp(terminal, "dumb") != 0);
}

/* A line that wrapped could not be drawn over. */
static void draw(const char *line)
{
    if (may_say()) {
        fprintf(stderr, "\r%.*s\033[K", terminal_columns() - 1, line);
        bar.drawn = true;
    }
}

void progress_start(uint64_t total)
{
    bar.enabled = on_terminal();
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
    draw(line);
}

void progress_clear(void)
{
    if (bar.drawn && may_say()) {
        fputs("\r\033[K", stderr);
        bar.drawn = false;
    }
}

static struct {
    pthread_mutex_t lock;
    pthread_cond_t finished;
    pthread_t thread;
    const char *what; /* NULL unless the thread should run */
} ticker = {.lock = PTHREAD_MUTEX_INITIALIZER, .finished = PTHREAD_COND_INITIALIZER};

static void *tick(void *context)
{
    (void)context;
    const double started = steady_seconds();
    pthread_mutex_lock(&ticker.lock);
    while (ticker.what != NULL) {
        struct timespec next;
        clock_gettime(CLOCK_REALTIME, &next);
        next.tv_sec++;
        if (pthread_cond_timedwait(&ticker.finished, &ticker.lock, &next) != 0 &&
            ticker.what != NULL) {
            char line[80];
            snprintf(line, sizeof line, "%s... %.0f s", ticker.what, steady_seconds() - started);
            draw(line);
        }
    }
    pthread_mutex_unlock(&ticker.lock);
    return NULL;
}

void progress_start_wait(const char *what)
{
    ticker.what = what;
    if (!on_terminal() || pthread_create(&ticker.thread, NULL, tick, NULL) != 0) {
        ticker.what = NULL;
    }
}

void progress_finish_wait(void)
{
    pthread_mutex_lock(&ticker.lock);
    const bool ticking = ticker.what != NULL;
    ticker.what = NULL;
    pthread_cond_signal(&ticker.finished);
    pthread_mutex_unlock(&ticker.lock);
    if (ticking) {
        pthread_join(ticker.thread, NULL);
        progress_clear();
    }
}
