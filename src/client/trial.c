/* Beginning, stepping and ending a trial. No input leaves here unchecked. */
#include "client/internal.h"

#include "base/apply.h"
#include "law/feedforward.h"
#include "os/clock.h"

#include <math.h>
#include <string.h>

static eilc_status take_lesson(eilc_plant *plant, eilc_error *error)
{
    const shape *s = &plant->plan.shape;
    TRY(trust_require(plant, false, error));
    if (plant->unsaved) {
        trust_save(plant);
    }
    if (!plant->synchronised) {
        TRY(learning_fetch(plant, error));
    }
    plant->number = plant->next;
    memcpy(plant->feedforward, plant->learner.now.feedforward,
           s->samples * s->inputs * sizeof *plant->feedforward);
    return EILC_OK;
}

static eilc_status begin(eilc_plant *plant, eilc_error *error)
{
    TRY((plant->repeater != NULL ? repeat_begin : take_lesson)(plant, error));
    TRY(step_begin(plant, error));
    plant->use = 0;
    plant->held_before = plant->stepper.held;
    plant->sample = 0;
    plant->trial_learning = 0;
    plant->running = true;
    return EILC_OK;
}

eilc_status eilc_plant_begin(eilc_plant *plant, uint64_t *number, eilc_error *error)
{
    const double started = clock_seconds();
    eilc_plant_abandon(plant, NULL);
    const eilc_status status = plant_judge(plant, begin(plant, error), error);
    if (number != NULL) {
        *number = status == EILC_OK ? plant->number : 0;
    }
    plant->timings.plant_learning += clock_seconds() - started;
    return status;
}

eilc_status plant_take_output(eilc_plant *plant, size_t sample, const double *y, eilc_error *error)
{
    const plan *p = &plant->plan;
    const size_t outputs = p->shape.outputs;
    double *stored = plant->output + sample * outputs;
    double errors[MAX_CHANNELS];
    for (size_t i = 0; i < outputs; i++) {
        stored[i] = y[i];
        errors[i] = AT(p->reference, sample, i) - stored[i];
    }
    TRY(plant_check(plant, stored, p->output_range, sample, "the output y", "output", error));
    return plant_check(plant, errors, p->error_range, sample, "the tracking error e", "error",
                       error);
}

/* A plant that repeats needs no trust in the cloud to go on. */
static eilc_status require_trust(eilc_plant *plant, eilc_error *error)
{
    return plant->repeater != NULL ? EILC_OK : trust_require(plant, false, error);
}

static eilc_status step(eilc_plant *plant, const double *y, eilc_error *error)
{
    const plan *p = &plant->plan;
    const shape *s = &p->shape;
    const size_t k = plant->sample;
    TRY(require_trust(plant, error));
    if (!plant->running || k == s->samples) {
        return FAIL(error, EILC_OUT_OF_TURN, "a sample is out of turn: %s",
                    plant->running ? "the trial has had all of its samples; end it"
                                   : "no trial is under way; begin one");
    }
    TRY(plant_take_output(plant, k, y, error));
    double input[MAX_CHANNELS];
    TRY(step_feedback(plant, plant->output + k * s->outputs, input, error));
    for (size_t i = 0; i < s->inputs; i++) {
        plant->held[i] = feedforward_clip(p, i, input[i]);
        plant->input[k * s->inputs + i] = plant->held[i];
        plant->clipped[k * s->inputs + i] = plant->held[i] - input[i];
    }
    plant->sample++;
    return EILC_OK;
}

/* What a cloud in this process has spent on learning since `before`; NaN for a remote one. */
static double cloud_learning_since(const eilc_plant *plant, double before)
{
    return plant->cloud->learning_seconds - before;
}

eilc_status eilc_plant_step(eilc_plant *plant, const double *y, double *u, eilc_error *error)
{
    const double started = clock_seconds();
    const double learning = plant->cloud->learning_seconds;
    eilc_status status = step(plant, y, error);
    if (status == EILC_OUT_OF_RANGE && plant->repeater != NULL) {
        repeat_note_overrun(plant);
    } else if (status == EILC_OUT_OF_RANGE) {
        trust_note_overrun(plant);
        status = trust_count(plant, status, error);
    }
    status = plant_judge(plant, status, error);
    if (status != EILC_OK) {
        plant->summary.abandoned += plant->running && plant->sample == 0;
        eilc_plant_abandon(plant, u);
        return status;
    }
    memcpy(u, plant->held, plant->plan.shape.inputs * sizeof *u);

    const double seconds = clock_seconds() - started;
    const double folding = fmax(cloud_learning_since(plant, learning), 0);
    timings_add_step(&plant->timings, seconds);
    plant->timings.in_steps += seconds - folding;
    plant->timings.cloud_learning += folding;
    plant->trial_learning += folding;
    return EILC_OK;
}

void eilc_plant_abandon(eilc_plant *plant, double *u)
{
    const plan *p = &plant->plan;
    plant->summary.abandoned += plant->running && plant->sample > 0;
    plant->running = false;
    if (u != NULL) {
        memcpy(u, p->safe_input.rows > 0 ? p->safe_input.v : plant->held,
               p->shape.inputs * sizeof *u);
    }
}

void plant_describe_trial(eilc_plant *plant, uint64_t number)
{
    const plan *p = &plant->plan;
    const size_t outputs = p->shape.samples * p->shape.outputs;
    plant->trial = (eilc_trial){
        .number = number,
        .rms_error = vector_rms_difference(p->reference.v, plant->output, outputs),
        .max_error = vector_peak_difference(p->reference.v, plant->output, outputs),
        .max_feedforward = vector_peak(plant->feedforward, p->shape.samples * p->shape.inputs),
        .null_feedforward = p->null_offset,
        .plain_rms_error = NAN,
        .output = plant->output,
        .input = p->shape.feedback == FEEDBACK_LOCAL ? NULL : plant->input,
        .feedforward = plant->feedforward};
}

void plant_finish_trial(eilc_plant *plant, const eilc_trial **trial)
{
    plant_describe_trial(plant, plant->number);
    plant->summary.trials++;
    plant->summary.rms_error = plant->trial.rms_error;
    if (trial != NULL) {
        *trial = &plant->trial;
    }
}

/* `seconds` gets those of the cloud's work. */
static eilc_status learn(eilc_plant *plant, double *seconds, eilc_error *error)
{
    const double learning = plant->cloud->learning_seconds;
    const finished_trial finished = {plant->number, plant->output, plant->clipped, plant->use, 0};
    TRY(learning_send(plant, finished, seconds, error));
    *seconds = isnan(learning) ? *seconds : cloud_learning_since(plant, learning);
    timings_add_update(&plant->timings, plant->trial_learning + *seconds);
    return EILC_OK;
}

eilc_status eilc_plant_end(eilc_plant *plant, const eilc_trial **trial, eilc_error *error)
{
    const double started = clock_seconds();
    if (trial != NULL) {
        *trial = NULL;
    }
    if (!plant->running || plant->sample != plant->plan.shape.samples) {
        eilc_plant_abandon(plant, NULL);
        TRY(require_trust(plant, error));
        return FAIL(error, EILC_OUT_OF_TURN,
                    "only a trial that has had all %zu samples can end; begin again",
                    plant->plan.shape.samples);
    }
    plant->running = false;
    double update = 0;
    if (plant->repeater != NULL) {
        repeat_end(plant);
    } else {
        TRY(learn(plant, &update, error));
    }
    plant_finish_trial(plant, trial);
    plant->timings.cloud_learning += update;
    plant->timings.plant_learning += clock_seconds() - started - update;
    return EILC_OK;
}
