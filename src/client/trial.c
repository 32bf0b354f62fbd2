#include "client/trial.h"

#include "base/apply.h"
#include "law/range_check.h"

#include <math.h>
#include <string.h>

live_trial trial_create(arena *a, const plan *p)
{
    const shape *s = &p->shape;
    return (live_trial){.plan = p,
                        .state = TRIAL_IDLE,
                        .feedforward = mat_zeros(a, s->samples, s->inputs).v,
                        .input = mat_zeros(a, s->samples, s->inputs).v,
                        .clipped = mat_zeros(a, s->samples, s->inputs).v,
                        .output = mat_zeros(a, s->samples, s->outputs).v};
}

void trial_begin(live_trial *t, assignment next)
{
    const shape *s = &t->plan->shape;
    memcpy(t->feedforward, next.feedforward, s->samples * s->inputs * sizeof *t->feedforward);
    t->number = next.number;
    t->test = next.test;
    t->sample = 0;
    t->state = TRIAL_READY;
}

eilc_status trial_take_output(live_trial *t, const double *y, eilc_error *error)
{
    if (t->state == TRIAL_IDLE || t->state == TRIAL_COMPLETE) {
        return FAIL(error, EILC_OUT_OF_TURN, "a sample is out of turn: %s",
                    t->state == TRIAL_IDLE ? "no trial is under way; begin one"
                                           : "the trial has had all of its samples; end it");
    }
    t->state = TRIAL_RUNNING;
    const plan *p = t->plan;
    double *stored = t->output + t->sample * p->shape.outputs;
    double errors[MAX_CHANNELS];
    for (size_t i = 0; i < p->shape.outputs; i++) {
        stored[i] = y[i];
        errors[i] = AT(p->reference, t->sample, i) - stored[i];
    }
    const sample_place place = {t->number, t->sample};
    TRY(range_check(place, stored, p->output_range, "the output y", "output", error));
    return range_check(place, errors, p->error_range, "the tracking error e", "error", error);
}

void trial_record_input(live_trial *t, const double *wanted, const double *applied)
{
    const shape *s = &t->plan->shape;
    for (size_t i = 0, at = t->sample * s->inputs; i < s->inputs; i++, at++) {
        t->clipped[at] = applied[i] - wanted[i];
        t->input[at] = applied[i];
    }
    if (++t->sample == s->samples) {
        t->state = TRIAL_COMPLETE;
    }
}

eilc_status trial_finish(live_trial *t, finished_trial *out, eilc_error *error)
{
    if (t->state != TRIAL_COMPLETE) {
        return FAIL(error, EILC_OUT_OF_TURN,
                    "only a trial that has had all %zu samples can end; begin again",
                    t->plan->shape.samples);
    }
    t->state = TRIAL_IDLE;
    *out = (finished_trial){.number = t->number, .output = t->output, .clipped = t->clipped};
    return EILC_OK;
}

bool trial_abandon(live_trial *t)
{
    const bool started = t->state == TRIAL_RUNNING || t->state == TRIAL_COMPLETE;
    t->state = TRIAL_IDLE;
    return started;
}

eilc_trial trial_describe(const live_trial *t)
{
    const plan *p = t->plan;
    const size_t outputs = p->shape.samples * p->shape.outputs;
    return (eilc_trial){.number = t->number,
                        .rms_error = vector_rms_difference(p->reference.v, t->output, outputs),
                        .max_error = vector_peak_difference(p->reference.v, t->output, outputs),
                        .max_feedforward =
                            vector_peak(t->feedforward, p->shape.samples * p->shape.inputs),
                        .null_feedforward = p->null_offset,
                        .plain_rms_error = NAN,
                        .output = t->output,
                        .input = p->shape.feedback == FEEDBACK_LOCAL ? NULL : t->input,
                        .feedforward = t->feedforward,
                        .test = t->test};
}
