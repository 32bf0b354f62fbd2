#include "client/handle.h"

#include "os/clock.h"

#include <math.h>
#include <string.h>

const eilc_task *eilc_plant_task(const eilc_plant *plant)
{
    return &plant->task;
}

const eilc_summary *eilc_plant_summary(eilc_plant *plant)
{
    plant->learning->kind->summarise(plant->learning);
    timings_summarise(&plant->summary.timings, &plant->summary.shown);
    return &plant->summary.shown;
}

void client_warn(eilc_plant *plant, const char *message)
{
    summary_warn(&plant->summary, "%s", message);
}

void client_await_cloud(eilc_plant *plant)
{
    plant->learning->kind->await(plant->learning);
}

const learner *client_learner(eilc_plant *plant)
{
    cloud_sync *sync = NULL;
    plant->learning->kind->lend(plant->learning, &sync, NULL);
    return &sync->learner;
}

eilc_status client_pause(eilc_plant *plant, cloud_sync **sync, eilc_error *error)
{
    eilc_plant_abandon(plant, NULL);
    TRY(plant->learning->kind->lend(plant->learning, sync, error));
    return sync_check_key(*sync, error);
}

eilc_status client_require_version_2(const eilc_plant *plant, const char *what, eilc_error *error)
{
    if (plant->plan.shape.version == 1) {
        return FAIL(error, EILC_INVALID,
                    "%s needs a set-up of version 2, and this key is of version 1; set up again, "
                    "and take the learning along by saving 'eilc history --feedforward' as "
                    "learning.initial",
                    what);
    }
    return EILC_OK;
}

const double *client_limit(eilc_plant *plant, const double *feedforward)
{
    const size_t m = plant->task.inputs;
    for (size_t i = 0; i < plant->task.samples * m; i++) {
        plant->trial.input[i] = feedforward_clip(&plant->plan, i % m, feedforward[i]);
    }
    return plant->trial.input;
}

const double *client_safe_input(const eilc_plant *plant)
{
    return plant->plan.safe_input.rows > 0 ? plant->plan.safe_input.v : plant->last_input;
}

void eilc_plant_abandon(eilc_plant *plant, double *u)
{
    plant->summary.shown.abandoned += trial_abandon(&plant->trial);
    if (u != NULL) {
        memcpy(u, client_safe_input(plant), plant->task.inputs * sizeof *u);
    }
}

const eilc_trial *client_count_trial(eilc_plant *plant, double started, double update)
{
    timings *times = &plant->summary.timings;
    plant->described = trial_describe(&plant->trial);
    summary_count_trial(&plant->summary, &plant->described);
    if (!isnan(update)) {
        timings_add_update(times, plant->totals.cloud_learning + update);
        times->cloud_learning += update;
        times->plant_learning -= update;
    }
    times->plant_learning += clock_seconds() - started;
    return &plant->described;
}
