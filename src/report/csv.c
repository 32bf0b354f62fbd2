#include "report/digits.h"
#include "report/record.h"

#include <inttypes.h>
#include <math.h>

/* A value that is not known is an empty cell, which spreadsheets, MATLAB and pandas all read. */
static void write_cell(FILE *out, double value)
{
    char cell[1 + DIGITS_SIZE] = ",";
    fwrite(cell, 1, 1 + (isnan(value) ? 0 : digits_write(cell + 1, value)), out);
}

/* A run, known by its twin, always has the column; a client has it if it holds the basis. */
static bool has_null_column(const record *r)
{
    return !isnan(r->first.plain_rms_error) || !isnan(r->first.null_feedforward);
}

void csv_write_trials_header(FILE *out, const void *content)
{
    const record *r = content;
    fprintf(out, "trial,rms_error,max_error,max_feedforward%s\n",
            has_null_column(r) ? ",null_feedforward" : "");
}

void csv_write_last_trial(FILE *out, const void *content)
{
    const record *r = content;
    fprintf(out, "%" PRIu64, r->last.number);
    write_cell(out, r->last.rms_error);
    write_cell(out, r->last.max_error);
    write_cell(out, r->last.max_feedforward);
    if (has_null_column(r)) {
        write_cell(out, r->last.null_feedforward);
    }
    fputc('\n', out);
}

void csv_write_signals(FILE *out, const void *content)
{
    const record *r = content;
    const eilc_task *task = r->task;
    const struct {
        char letter;
        const double *values;
        size_t channels;
    } signals[] = {
        {'r', task->reference, task->outputs},
        {'y', r->last.output, task->outputs},
        {'u', r->last.input, task->inputs},
        {'v', r->last.feedforward, task->inputs},
    };
    const size_t count = sizeof signals / sizeof *signals;

    fputs("time", out);
    for (size_t s = 0; s < count; s++) {
        for (size_t i = 0; signals[s].values != NULL && i < signals[s].channels; i++) {
            fprintf(out, ",%c%zu", signals[s].letter, i + 1);
        }
    }
    fputc('\n', out);
    for (size_t k = 0; k < task->samples; k++) {
        /* 15 digits, so that 3 · 0.05 reads 0.15. */
        fprintf(out, "%.15g", (double)k * task->sample_time);
        for (size_t s = 0; s < count; s++) {
            for (size_t i = 0; signals[s].values != NULL && i < signals[s].channels; i++) {
                write_cell(out, signals[s].values[k * signals[s].channels + i]);
            }
        }
        fputc('\n', out);
    }
}
