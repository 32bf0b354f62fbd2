#include "signals/log.h"

#include "base/capacity.h"
#include "os/file.h"
#include "signals/channels.h"
#include "signals/csv_cells.h"
#include "signals/csv_file.h"
#include "signals/lettered.h"
#include "signals/number.h"

#include <math.h>

/* A recorder's buffer is often much longer than the move. */
enum { MAX_LOG_ROWS = 10 * MAX_SAMPLES };

/* The samples of a log with no times may be too many by this share, and by one. More would rather
 * mean another sample rate. */
#define UNTIMED_SURPLUS 0.1

static void check_length(arena *a, const channels_found *found, log_shape shape)
{
    const table *t = &found->source;
    size_t rows = t->values.rows - found->origin;
    if (rows < shape.samples) {
        arena_raise(a, EILC_INVALID,
                    "%s: the log is short: it has %zu sample%s%s, but a trial has %zu; record the "
                    "whole trial, with one row for each sample",
                    t->file, rows, plural(rows), found->origin > 0 ? " from time 0" : "",
                    shape.samples);
    }
    if (!found->timed &&
        (double)(rows - shape.samples) > 1 + UNTIMED_SURPLUS * (double)shape.samples) {
        const char *hint = found->warnings[DOUBT_COLUMN];
        arena_raise(a, EILC_INVALID,
                    "%s: the log has %zu samples, but a trial has %zu, and no times show that its "
                    "rate is right; record %s%s%s",
                    t->file, rows, shape.samples,
                    t->variable == NULL ? "a column of times" : "its times beside it, as t",
                    hint == NULL ? "" : ". Also, ", hint == NULL ? "" : hint);
    }
}

/* Damage after the trial does no harm. But after a new header, or times that start again, comes
 * another recording, which may be the one that was meant. */
static void check_one_recording(arena *a, const channels_found *found, double sample_time)
{
    static const char CURE[] =
        "so the log holds several recordings; save each in a file of its own";
    const table *t = &found->source;
    const track k = found->axis;
    const size_t end = found->origin + found->values.rows;
    const table_column *first = &t->columns[0];
    for (size_t row = end; row < t->values.rows; row++) {
        size_t line = table_line(*t, row);
        if (t->rows != NULL && isnan(AT(t->values, row, 0))) {
            span cell = csv_cell_at(t->rows[row].text, t->delimiter, first->number - 1);
            if (column_is(first, cell, false)) {
                arena_raise(a, EILC_INVALID, "%s:%zu: row %zu has '%s' again, %s", t->file, line,
                            line, excerpt(a, cell), CURE);
            }
        }
        if (row + 1 < k.count && k.first[row * k.stride] < k.first[(row + 1) * k.stride] &&
            k.first[(row + 1) * k.stride] < k.first[(end - 1) * k.stride]) {
            if (!found->timed) {
                arena_raise(a, EILC_INVALID, "%s: the sample numbers start again in row %zu, %s",
                            t->file, line, CURE);
            }
            arena_raise(a, EILC_INVALID, "%s: %s, and the times start again in row %zu, %s",
                        t->file, track_misfit(a, k, 0, sample_time), line, CURE);
        }
    }
}

static void add_warning(arena *a, trial_log *log, const char *warning)
{
    if (warning != NULL) {
        log->warning =
            log->warning == NULL ? warning : arena_printf(a, "%s. Also, %s", log->warning, warning);
    }
}

/* The columns such as v1..vm, or no rows. */
static mat lettered(arena *a, table t, channels_wanted wanted, const char *what, trial_log *log)
{
    const size_t *cols = channels_lettered(a, t, wanted);
    size_t count = wanted.channels.count;
    if (cols == NULL) {
        return (mat){0};
    }
    add_warning(a, log, lettered_order_warning(a, t, cols, count, wanted.channels.each));
    log->reading = arena_printf(a, "%s; the %s from %s", log->reading, what,
                                table_columns_text(a, t, cols, count));
    return table_take(a, t, cols, count);
}

trial_log log_of(arena *a, table t, log_shape shape)
{
    channels_wanted wanted = {.subject = arena_printf(a, "%s: the log", t.file),
                              .channels = extent_of(a, "the machine", shape.outputs, "output"),
                              .sample_time = shape.sample_time,
                              .letter = 'y',
                              .measured = true,
                              .samples = shape.samples};
    if (mat_max_abs(t.imaginary) != 0) {
        arena_raise(a, EILC_INVALID, "%s is complex; save the outputs as real numbers",
                    wanted.subject);
    }
    channels_found found = channels_of(a, t, wanted);
    check_one_recording(a, &found, shape.sample_time);
    check_length(a, &found, shape);
    trial_log log = {.output = found.values, .reading = channels_reading(a, &found)};
    for (size_t i = 0; i < DOUBTS; i++) {
        add_warning(a, &log, found.warnings[i]);
    }
    if (found.source.values.rows > shape.samples) {
        add_warning(a, &log,
                    arena_printf(a,
                                 "%s has %zu samples, and a trial has %zu; those from %s were used",
                                 t.file, found.source.values.rows, shape.samples,
                                 found.origin > 0 ? "time 0" : "its start"));
    }
    wanted.letter = 'r';
    log.reference = lettered(a, found.taken, wanted, "reference", &log);
    wanted.letter = 'v';
    wanted.channels = extent_of(a, "the machine", shape.inputs, "input");
    log.feedforward = lettered(a, found.taken, wanted, "feedforward", &log);
    return log;
}

typedef struct {
    const char *name;
    log_shape shape;
    mat_reader read_mat;
    trial_log log;
} reading;

static void read_file(arena *a, void *context)
{
    reading *r = context;
    csv_options options = {.columns = r->shape.outputs,
                           .max_rows = MAX_LOG_ROWS,
                           .needed = r->shape.samples,
                           .signal = true};
    const size_t length = mat_path_length(r->name);
    const char *path = arena_printf(a, "%.*s", (int)length, r->name);
    const table t = length == 0 ? csv_read(a, r->name, "", options)
                                : r->read_mat(a, path, r->name + length, path, options);
    r->log = log_of(a, t, r->shape);
    file_facts facts;
    file_examine(t.file, &facts);
    for (size_t i = 0;
         facts.type == FILE_IS_PLAIN && i < sizeof facts.version / sizeof *facts.version; i++) {
        r->log.stamp = r->log.stamp * 1000003 + facts.version[i];
    }
}

trial_log log_read(arena *a, const char *name, log_shape shape, mat_reader read_mat)
{
    reading r = {.name = name, .shape = shape, .read_mat = read_mat};
    eilc_error error;
    eilc_status status = arena_try_in_c_locale(a, read_file, &r, &error);
    if (status != EILC_OK) {
        arena_raise(a, status, "%s", error.message);
    }
    return r.log;
}
