/* Running a machine: beginning, stepping and ending a trial. The stepper and the cloud_sync check
 * each input against its range, and the limits are applied here. */
#include "client/handle.h"

#include "base/helpers.h"
#include "os/clock.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* `by_stepper` says that the stepper failed, and not the trial. */
static eilc_status note_failure(eilc_plant *plant, eilc_status status, bool by_stepper,
                                eilc_error *error)
{
    const trial_failure failure = {.status = status,
                                   .line_lost = by_stepper && status != EILC_OUT_OF_RANGE};
    return plant->learning->kind->note_failure(plant->learning, failure, error);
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
        status = note_failure(plant, status, true, error);
        plant->learning->kind->await(plant->learning); /* for what a step would leave for later */
    }
    return status;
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

/* Before sample 0 the machine was at rest, or on its safe input. */
static const double *hold_input(eilc_plant *plant)
{
    const live_trial *t = &plant->trial;
    cloud_sync *sync = NULL; /* no thread has it, since only local steps go on without the cloud */
    plant->learning->kind->lend(plant->learning, &sync, NULL);
    trust_note_late_reply(&sync->trust);
    plant->late_samples++;
    summary_warn(&plant->summary,
                 "trial %" PRIu64 ", sample %zu: the cloud was late, so the last input was held; "
                 "that makes %" PRIu64 " such sample%s so far",
                 t->number, t->sample, plant->late_samples, plural(plant->late_samples));
    return t->sample == 0 ? client_safe_input(plant) : plant->last_input;
}

/* For the sample whose outputs the trial has taken. Sets plant->last_input. */
static eilc_status find_input(eilc_plant *plant, step_times *times, eilc_error *error)
{
    double wanted[MAX_CHANNELS];
    step_result result = {.input = wanted};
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
    const eilc_status taken = trial_take_output(&plant->trial, y, error);
    const eilc_status status = taken == EILC_OK ? find_input(plant, &times, error) : taken;
    if (status != EILC_OK) {
        eilc_plant_abandon(plant, u);
        return note_failure(plant, status, taken == EILC_OK, error);
    }
    memcpy(u, plant->last_input, plant->task.inputs * sizeof *u);
    timings_add_step(&plant->summary.timings, clock_seconds() - started, times);
    return EILC_OK;
}

void client_work_ahead(eilc_plant *plant)
{
    if (plant->steps->kind->work_ahead != NULL && plant->trial.state != TRIAL_IDLE) {
        const double started = clock_seconds();
        plant->steps->kind->work_ahead(plant->steps);
        plant->summary.timings.in_steps += clock_seconds() - started;
    }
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
        return note_failure(plant, status, false, error);
    }
    finished.use = plant->totals.use;
    double update = NAN;
    TRY(plant->learning->kind->submit(plant->learning, finished, &update, error));
    *trial = client_count_trial(plant, started, update);
    return EILC_OK;
}
