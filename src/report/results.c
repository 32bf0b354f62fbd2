/* The folder of results. Those of an earlier run stay as they are until a trial has finished. */
#include "base/error.h"
#include "report/record.h"
#include "store/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct eilc_results {
    char *folder, *title;
    int directory;
    locale_t plain_locale; /* the program's own may write decimal commas */
    FILE *trials;          /* NULL before the first trial */
    double *signals;       /* those of record.first, record.last and record.relapse */
    double least_rms, relapse_ratio;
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
    r->directory = open(r->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (r->directory < 0 || faccessat(r->directory, ".", W_OK, AT_EACCESS) != 0) {
        cause = cause != 0 ? cause : errno;
        return FAIL(error, cause == ENOSPC ? EILC_SYSTEM : EILC_INVALID,
                    "%s: cannot write results there: %s; choose another folder", r->folder,
                    strerror(cause));
    }
    return EILC_OK;
}

eilc_status eilc_results_open(const char *folder, const char *title, const eilc_task *task,
                              eilc_results **results, eilc_error *error)
{
    *results = NULL;
    eilc_results *r = calloc(1, sizeof *r);
    if (r == NULL) {
        return OUT_OF_MEMORY(error);
    }
    r->directory = -1;
    r->folder = strdup(folder);
    r->title = strdup(title != NULL ? title : "eilc");
    r->plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    r->signals = calloc(3 * signal_values(task), sizeof *r->signals);
    r->record.title = r->title;
    r->record.task = task;
    r->record.spectrum = spectrum_create(task->samples, task->sample_time);
    if (!r->record.spectrum || !r->folder || !r->title || !r->plain_locale || !r->signals) {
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

/* NULL, with errno set, if it fails. */
static FILE *create_file(const eilc_results *r, const char *name)
{
    int file = openat(r->directory, name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    FILE *stream = file >= 0 ? fdopen(file, "w") : NULL;
    if (file >= 0 && stream == NULL) {
        close(file);
        errno = ENOMEM;
    }
    return stream;
}

typedef void writer(FILE *, const record *);

/* Writes and flushes; returns 0 or the cause of failure. */
static int write_with(const eilc_results *r, FILE *out, writer *write_part)
{
    locale_t previous = uselocale(r->plain_locale);
    write_part(out, &r->record);
    uselocale(previous);
    return fflush(out) != 0 ? errno : ferror(out) ? EIO : 0;
}

static void note_relapse(eilc_results *r, const eilc_trial *trial)
{
    record *kept = &r->record;
    if (kept->curve.trials == 0 || trial->rms_error < r->least_rms) {
        r->least_rms = trial->rms_error;
    }
    double ratio = trial->rms_error / r->least_rms;
    if (ratio > 1 && ratio > r->relapse_ratio) {
        r->relapse_ratio = ratio;
        kept->relapse = copy_trial(trial, kept->task, r->signals + 2 * signal_values(kept->task));
    }
}

eilc_status eilc_results_add(eilc_results *results, const eilc_trial *trial, eilc_error *error)
{
    record *kept = &results->record;
    if (kept->curve.trials == 0) {
        kept->first = copy_trial(trial, kept->task, results->signals);
    }
    kept->last = copy_trial(trial, kept->task, results->signals + signal_values(kept->task));
    note_relapse(results, trial);
    curve_add(&kept->curve, trial);

    int cause = 0;
    if (results->trials == NULL) {
        results->trials = create_file(results, "trials.csv");
        if (results->trials == NULL) {
            return cannot_write(results, "trials.csv", errno, error);
        }
        cause = write_with(results, results->trials, csv_write_trials_header);
    }
    cause = cause != 0 ? cause : write_with(results, results->trials, csv_write_last_trial);
    return cause != 0 ? cannot_write(results, "trials.csv", cause, error) : EILC_OK;
}

/* A reader sees the old file or the new one, never a part. */
static eilc_status replace_file(const eilc_results *r, const char *name, writer *write_part,
                                eilc_error *error)
{
    char draft[64];
    snprintf(draft, sizeof draft, ".%s.%ld", name, (long)getpid());
    FILE *out = create_file(r, draft);
    if (out == NULL) {
        return cannot_write(r, name, errno, error);
    }
    int cause = write_with(r, out, write_part);
    if (fclose(out) != 0 && cause == 0) {
        cause = errno;
    }
    if (cause == 0 && renameat(r->directory, draft, r->directory, name) != 0) {
        cause = errno;
    }
    if (cause != 0) {
        unlinkat(r->directory, draft, 0);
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
    if (results->record.curve.trials == 0) {
        bool failed = results->record.notice != NULL;
        bool earlier = faccessat(results->directory, "report.html", F_OK, 0) == 0;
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
    if (results->directory >= 0) {
        close(results->directory);
    }
    if (results->plain_locale != (locale_t)0) {
        freelocale(results->plain_locale);
    }
    free(results->record.spectrum);
    free(results->signals);
    free(results->title);
    free(results->folder);
    free(results);
}
