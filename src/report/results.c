/* The folder of results. Those of an earlier run stay as they are until a trial has finished. */
#include "base/error.h"
#include "os/file.h"
#include "report/output.h"
#include "report/record.h"
#include "store/disk.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

struct eilc_results {
    char *folder, *title;
    output_folder output;
    FILE *trials;    /* NULL before the first trial */
    double *signals; /* those of record.first, record.last and record.relapse */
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
    eilc_status status = output_open(&r->output, r->folder, error);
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
        TRY(disk_join(path, results->output.absolute, "trials.csv", error));
        cause = file_create_stream(path, &results->trials);
        cause = cause != 0 ? cause : output_append(results->trials, csv_write_trials_header, kept);
    }
    cause = cause != 0 ? cause : output_append(results->trials, csv_write_last_trial, kept);
    return cause != 0 ? output_failure(&results->output, "trials.csv", cause, error) : EILC_OK;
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

void eilc_results_notice(eilc_results *results, const char *text)
{
    snprintf(results->notice, sizeof results->notice, "%s", text != NULL ? text : "");
    results->record.notice = results->notice[0] != '\0' ? results->notice : NULL;
}

eilc_status eilc_results_write(eilc_results *results, const eilc_summary *summary,
                               eilc_error *error)
{
    const output_folder *folder = &results->output;
    const record *kept = &results->record;
    results->record.summary = summary;
    note_relapse(results);
    if (kept->curve.trials == 0) {
        bool failed = kept->notice != NULL;
        char page[PATH_SIZE];
        TRY(disk_join(page, folder->absolute, "report.html", error));
        bool earlier = file_exists(page);
        return failed && !earlier ? output_replace(folder, "report.html", page_write, kept, error)
                                  : EILC_OK;
    }
    TRY(output_replace(folder, "signals.csv", csv_write_signals, kept, error));
    return output_replace(folder, "report.html", page_write, kept, error);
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
