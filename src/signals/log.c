#include "signals/log.h"

#include "base/capacity.h"
#include "os/file.h"
#include "signals/channels.h"
#include "signals/csv_file.h"
#include "signals/lettered.h"
#include "signals/number.h"

/* A recorder's buffer is often much longer than the move. */
enum { MAX_LOG_ROWS = 10 * MAX_SAMPLES };

/* The samples of a log with no times may be too many by this share, and by one. More would rather
 * mean another sample rate. */
#define UNTIMED_SURPLUS 0.1

/* The trial's first row: a scope's trigger is at time 0. */
static size_t first_row(arena *a, const char *file, channels_found found, size_t samples)
{
    size_t rows = found.values.rows;
    size_t first = rows == samples ? 0 : found.origin;
    if (rows - first < samples) {
        arena_raise(a, EILC_INVALID,
                    "%s: the log is short: it has %zu sample%s%s, but a trial has %zu; record the "
                    "whole trial, with one row for each sample",
                    file, rows - first, plural(rows - first), first > 0 ? " from time 0" : "",
                    samples);
    }
    if (!found.timed && (double)(rows - samples) > 1 + UNTIMED_SURPLUS * (double)samples) {
        arena_raise(a, EILC_INVALID,
                    "%s: the log has %zu samples, but a trial has %zu, and no times show that its "
                    "rate is right; cut it to the trial, or record a column of times",
                    file, rows, samples);
    }
    return first;
}

static void add_warning(arena *a, trial_log *log, const char *warning)
{
    if (warning != NULL) {
        log->warning =
            log->warning == NULL ? warning : arena_printf(a, "%s. Also, %s", log->warning, warning);
    }
}

/* The trial's rows of the columns such as v1..vm, or no rows. */
static mat lettered(arena *a, table t, channels_wanted wanted, size_t first, trial_log *log)
{
    const size_t *cols = channels_lettered(a, t, wanted);
    size_t count = wanted.channels.count;
    add_warning(a, log, lettered_order_warning(a, t, cols, count, wanted.channels.each));
    return cols == NULL
               ? (mat){0}
               : mat_block(a, table_take(a, t, cols, count), first, 0, log->output.rows, count);
}

trial_log log_of(arena *a, table t, log_shape shape)
{
    channels_wanted wanted = {.subject = arena_printf(a, "%s: the log", t.file),
                              .channels = extent_of(a, "the machine", shape.outputs, "output"),
                              .sample_time = shape.sample_time,
                              .letter = 'y',
                              .measured = true};
    channels_found found = channels_of(a, t, wanted);
    size_t first = first_row(a, t.file, found, shape.samples);
    trial_log log = {.output = mat_block(a, found.values, first, 0, shape.samples, shape.outputs)};
    for (size_t i = 0; i < DOUBTS; i++) {
        add_warning(a, &log, found.warnings[i]);
    }
    if (found.values.rows > shape.samples) {
        add_warning(a, &log,
                    arena_printf(a,
                                 "%s has %zu samples, and a trial has %zu; those from %s were used",
                                 t.file, found.values.rows, shape.samples,
                                 first > 0 ? "time 0" : "its start"));
    }
    wanted.letter = 'r';
    log.reference = lettered(a, found.source, wanted, first, &log);
    wanted.letter = 'v';
    wanted.channels = extent_of(a, "the machine", shape.inputs, "input");
    log.feedforward = lettered(a, found.source, wanted, first, &log);
    return log;
}

typedef struct {
    const char *name;
    log_shape shape;
    trial_log log;
} reading;

static void read_file(arena *a, void *context)
{
    reading *r = context;
    csv_options options = {.columns = r->shape.outputs, .max_rows = MAX_LOG_ROWS, .signal = true};
    const table t = csv_read(a, r->name, "", options);
    r->log = log_of(a, t, r->shape);
    file_facts facts;
    file_examine(t.file, &facts);
    for (size_t i = 0;
         facts.type == FILE_IS_PLAIN && i < sizeof facts.version / sizeof *facts.version; i++) {
        r->log.stamp = r->log.stamp * 1000003 + facts.version[i];
    }
}

trial_log log_read(arena *a, const char *name, log_shape shape)
{
    reading r = {.name = name, .shape = shape};
    eilc_error error;
    eilc_status status = arena_try_in_c_locale(a, read_file, &r, &error);
    if (status != EILC_OK) {
        arena_raise(a, status, "%s", error.message);
    }
    return r.log;
}
