/* Running a machine: beginning, stepping and ending a trial. No input leaves here unchecked. */
#include "client/handle.h"

#include "base/helpers.h"
#include "os/clock.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static eilc_status note_failure(eilc_plant *plant, eilc_status status, eilc_error *error)
{
    return plant->learning->kind->note_failure(plant->learning, status,
                                               plant->totals.had_late_reply, error);
}

/* The failure of a call that may wait leaves nothing for later. */
static eilc_status settle_failure(eilc_plant *plant, eilc_status status, eilc_error *error)
{
    status = note_failure(plant, status, error);
    plant->learning->kind->summarise(plant->learning);
    return status;
}

static eilc_status begin(eilc_plant *plant, eilc_error *error)
{
    timings *times = &plant->summary.timings;
    const double started = clock_seconds();
    assignment next;
    eilc_status status = plant->learning->kind->assign(plant->learning, &next, error);
    if (status == EILC_OK) {
        trial_begin(&plant->trial, next);
    }
    const double assigned = clock_seconds();
    times->plant_learning += assigned - started;
    TRY(status);

    plant->totals = (step_totals){0};
    status = plant->steps->kind->begin(plant->steps, error);
    times->in_steps += clock_seconds() - assigned;
    if (status != EILC_OK) {
        trial_abandon(&plant->trial);
        return settle_failure(plant, status, error);
    }
    return EILC_OK;
}

eilc_status eilc_plant_begin(eilc_plant *plant, uint64_t *number, eilc_error *error)
{
    eilc_plant_abandon(plant, NULL);
    const eilc_status status = begin(plant, error);
    if (number != NULL) {
        *number = status == EILC_OK ? plant->trial.number : 0;
    }
    return status;
}

static const double *safe_input(const eilc_plant *plant)
{
    return plant->plan.safe_input.rows > 0 ? plant->plan.safe_input.v : plant->last_input;
}

/* Before sample 0 the machine was at rest, or on its safe input. */
static const double *hold_input(eilc_plant *plant)
{
    const live_trial *t = &plant->trial;
    plant->totals.had_late_reply = true;
    plant->late_samples++;
    summary_warn(&plant->summary,
                 "trial %" PRIu64 ", sample %zu: the cloud was late, so the last input was held; "
                 "that makes %" PRIu64 " such sample%s so far",
                 t->number, t->sample, plant->late_samples, plural(plant->late_samples));
    return t->sample == 0 ? safe_input(plant) : plant->last_input;
}

static eilc_status step(eilc_plant *plant, const double *y, step_times *times, eilc_error *error)
{
    double wanted[MAX_CHANNELS];
    step_result result = {.input = wanted};
    TRY(trial_take_output(&plant->trial, y, error));
    TRY(plant->steps->kind->step(plant->steps, &plant->trial, &result, error));
    if (result.late) {
        memcpy(wanted, hold_input(plant), plant->task.inputs * sizeof *wanted);
    }
    for (size_t i = 0; i < plant->task.inputs; i++) {
        plant->last_input[i] = feedforward_clip(&plant->plan, i, wanted[i]);
    }
    trial_record_input(&plant->trial, wanted, plant->last_input);
    plant->totals.use = result.use > plant->totals.use ? result.use : plant->totals.use;
    plant->totals.cloud_learning += result.times.cloud_learning;
    *times = result.times;
    return EILC_OK;
}

eilc_status eilc_plant_step(eilc_plant *plant, const double *y, double *u, eilc_error *error)
{
    const double started = clock_seconds();
    step_times times;
    const eilc_status status = step(plant, y, &times, error);
    if (status != EILC_OK) {
        eilc_plant_abandon(plant, u);
        return note_failure(plant, status, error);
    }
    memcpy(u, plant->last_input, plant->task.inputs * sizeof *u);
    timings_add_step(&plant->summary.timings, clock_seconds() - started, times);
    return EILC_OK;
}

void client_work_ahead(eilc_plant *plant)
{
    if (plant->trial.state != TRIAL_IDLE) {
        const double started = clock_seconds();
        plant->steps->kind->work_ahead(plant->steps);
        plant->summary.timings.in_steps += clock_seconds() - started;
    }
}

void eilc_plant_abandon(eilc_plant *plant, double *u)
{
    plant->summary.shown.abandoned += trial_abandon(&plant->trial);
    if (u != NULL) {
        memcpy(u, safe_input(plant), plant->task.inputs * sizeof *u);
    }
}

const eilc_trial *client_count_trial(eilc_plant *plant, double started, double update)
{
    timings *times = &plant->summary.timings;
    plant->described = trial_describe(&plant->trial);
    summary_count_trial(&plant->summary, plant->described.rms_error);
    if (!isnan(update)) {
        timings_add_update(times, plant->totals.cloud_learning + update);
        times->cloud_learning += update;
        times->plant_learning -= update;
    }
    times->plant_learning += clock_seconds() - started;
    return &plant->described;
}

eilc_status eilc_plant_end(eilc_plant *plant, const eilc_trial **trial, eilc_error *error)
{
    const double started = clock_seconds();
    const eilc_trial *unwanted = NULL;
    trial = trial != NULL ? trial : &unwanted;
    *trial = NULL;
    finished_trial finished;
    const eilc_status status = trial_finish(&plant->trial, &finished, error);
    if (status != EILC_OK) {
        eilc_plant_abandon(plant, NULL);
        return note_failure(plant, status, error);
    }
    finished.use = plant->totals.use;
    double update = NAN;
    TRY(plant->learning->kind->submit(plant->learning, finished, &update, error));
    *trial = client_count_trial(plant, started, update);
    return EILC_OK;
}
