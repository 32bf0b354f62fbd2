/* The folder of results. Those of an earlier run stay as they are until a trial has finished. */
#include "base/error.h"
#include "os/file.h"
#include "os/locale.h"
#include "report/record.h"
#include "store/disk.h"

#include <errno.h>
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

struct eilc_results {
    char *folder, *title;
    char absolute[PATH_SIZE]; /* the folder, for the program may change its working one */
    FILE *trials;             /* NULL before the first trial */
    double *signals;          /* those of record.first, record.last and record.relapse */
    double least_rms, relapse_ratio;
    bool may_be_relapse; /* record.last, which has not been looked at and is no test so far */
    char notice[4096];
    record record;
};

/* A trial's output, input and feedforward together. */
static size_t signal_values(const eilc_task *task)
{
    return task->samples * (task->outputs + 2 * task->inputs);
}

static eilc_status cannot_write(const eilc_results *r, const char *name, int cause,
                                eilc_error *error)
{
    return FAIL(error, EILC_SYSTEM, "%s/%s: cannot write: %s; make room, or choose another folder",
                r->folder, name, strerror(cause));
}

static eilc_status open_folder(eilc_results *r, eilc_error *error)
{
    int cause = disk_make_folder(r->folder, NULL) == EILC_OK ? 0 : errno;
    char inside[PATH_SIZE]; /* ends in a slash, which only a folder may */
    if (cause == 0) {
        cause = disk_join(inside, r->folder, "", NULL) == EILC_OK
                    ? folder_resolve(inside, r->absolute)
                    : ENOENT;
    }
    if (cause == 0) {
        cause = file_check_writable(r->absolute);
    }
    if (cause != 0) {
        return FAIL(error, cause == ENOSPC ? EILC_SYSTEM : EILC_INVALID,
                    "%s: cannot write results there: %s; choose another folder", r->folder,
                    strerror(cause));
    }
    return EILC_OK;
}

static char *copy_text(const char *text)
{
    char *copy = malloc(strlen(text) + 1);
    return copy != NULL ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

eilc_status eilc_results_open(const char *folder, const char *title, const eilc_task *task,
                              eilc_results **results, eilc_error *error)
{
    *results = NULL;
    eilc_results *r = calloc(1, sizeof *r);
    if (r == NULL) {
        return OUT_OF_MEMORY(error);
    }
    r->folder = copy_text(folder);
    r->title = copy_text(title != NULL ? title : "eilc");
    r->signals = calloc(3 * signal_values(task), sizeof *r->signals);
    r->least_rms = INFINITY;
    r->record.title = r->title;
    r->record.task = task;
    r->record.spectrum = spectrum_create(task->samples, task->sample_time);
    if (!r->record.spectrum || !r->folder || !r->title || !r->signals) {
        eilc_results_free(r);
        return OUT_OF_MEMORY(error);
    }
    eilc_status status = open_folder(r, error);
    if (status != EILC_OK) {
        eilc_results_free(r);
        return status;
    }
    *results = r;
    return EILC_OK;
}

static const double *copy_signal(double *space, const double *signal, size_t count)
{
    return signal != NULL ? memcpy(space, signal, count * sizeof *signal) : NULL;
}

static eilc_trial copy_trial(const eilc_trial *trial, const eilc_task *task, double *space)
{
    size_t outputs = task->samples * task->outputs;
    size_t inputs = task->samples * task->inputs;
    eilc_trial copy = {0};
    memcpy(&copy, trial, offsetof(eilc_trial, output)); /* the figures that version 1 had */
    copy.output = copy_signal(space, trial->output, outputs);
    copy.input = copy_signal(space + outputs, trial->input, inputs);
    copy.feedforward = copy_signal(space + outputs + inputs, trial->feedforward, inputs);
    return copy;
}

typedef void writer(FILE *, const record *);

/* Writes and flushes; returns 0 or the cause of failure. */
static int write_with(const eilc_results *r, FILE *out, writer *write_part)
{
    if (ferror(out)) {
        return EIO; /* more text would run on from a row that was cut short */
    }
    saved_locale saved;
    if (!locale_use_plain(&saved)) {
        return ENOMEM;
    }
    write_part(out, &r->record);
    locale_restore(&saved);
    return fflush(out) != 0 ? errno : ferror(out) ? EIO : 0;
}

static void note_relapse(eilc_results *r)
{
    record *kept = &r->record;
    const eilc_trial *trial = &kept->last;
    if (!r->may_be_relapse) {
        return;
    }
    r->may_be_relapse = false;
    r->least_rms = fmin(r->least_rms, trial->rms_error);
    double ratio = trial->rms_error / r->least_rms;
    if (ratio > 1.2 && ratio > r->relapse_ratio) {
        r->relapse_ratio = ratio;
        kept->relapse = copy_trial(trial, kept->task, r->signals + 2 * signal_values(kept->task));
    }
}

eilc_status eilc_results_add(eilc_results *results, const eilc_trial *trial, eilc_error *error)
{
    record *kept = &results->record;
    note_relapse(results);
    if (kept->curve.trials == 0) {
        kept->first = copy_trial(trial, kept->task, results->signals);
    }
    kept->last = copy_trial(trial, kept->task, results->signals + signal_values(kept->task));
    results->may_be_relapse = true;
    curve_add(&kept->curve, trial);

    int cause = 0;
    if (results->trials == NULL) {
        char path[PATH_SIZE];
        TRY(disk_join(path, results->absolute, "trials.csv", error));
        cause = file_create_stream(path, &results->trials);
        cause = cause != 0 ? cause : write_with(results, results->trials, csv_write_trials_header);
    }
    cause = cause != 0 ? cause : write_with(results, results->trials, csv_write_last_trial);
    return cause != 0 ? cannot_write(results, "trials.csv", cause, error) : EILC_OK;
}

void eilc_results_mark_test(eilc_results *results)
{
    record *kept = &results->record;
    if (kept->curve.points == 0) {
        return;
    }
    kept->curve.tested[kept->curve.points - 1] = kept->last.rms_error;
    if (kept->tests < TESTS_LISTED) {
        kept->test_trials[kept->tests] = kept->last.number;
    }
    kept->tests++;
    results->may_be_relapse = false;
}

/* A reader sees the old file or the new one, never a part. */
static eilc_status replace_file(const eilc_results *r, const char *name, writer *write_part,
                                eilc_error *error)
{
    staged_file file;
    TRY(disk_join(file.path, r->absolute, name, error));
    TRY(disk_name_draft(&file, error));
    FILE *out = NULL;
    int cause = file_create_stream(file.draft, &out);
    if (cause != 0) {
        return cannot_write(r, name, cause, error);
    }
    cause = write_with(r, out, write_part);
    if (fclose(out) != 0 && cause == 0) {
        cause = errno;
    }
    cause = cause != 0 ? cause : file_rename(file.draft, file.path, true);
    if (cause != 0) {
        disk_discard(&file);
        return cannot_write(r, name, cause, error);
    }
    return EILC_OK;
}

void eilc_results_notice(eilc_results *results, const char *text)
{
    snprintf(results->notice, sizeof results->notice, "%s", text != NULL ? text : "");
    results->record.notice = results->notice[0] != '\0' ? results->notice : NULL;
}

eilc_status eilc_results_write(eilc_results *results, const eilc_summary *summary,
                               eilc_error *error)
{
    results->record.summary = summary;
    note_relapse(results);
    if (results->record.curve.trials == 0) {
        bool failed = results->record.notice != NULL;
        char page[PATH_SIZE];
        TRY(disk_join(page, results->absolute, "report.html", error));
        bool earlier = file_exists(page);
        return failed && !earlier ? replace_file(results, "report.html", page_write, error)
                                  : EILC_OK;
    }
    TRY(replace_file(results, "signals.csv", csv_write_signals, error));
    return replace_file(results, "report.html", page_write, error);
}

void eilc_results_free(eilc_results *results)
{
    if (results == NULL) {
        return;
    }
    if (results->trials != NULL) {
        fclose(results->trials);
    }
    free(results->record.spectrum);
    free(results->signals);
    free(results->title);
    free(results->folder);
    free(results);
}
