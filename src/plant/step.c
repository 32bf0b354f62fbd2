#include "plant/internal.h"

#include <math.h>
#include <string.h>

void step_allocate(arena *a, eilc_plant *plant)
{
    const shape *s = &plant->plan.shape;
    const size_t values = s->gains[GAIN_STEP].rows + s->gains[GAIN_STEP].cols + 2 * s->inputs;
    plant->stepper = (stepper){.state = mat_zeros(a, s->states, 1).v,
                               .control = mat_zeros(a, s->inputs, 1).v,
                               .total = mat_zeros(a, s->inputs, 1).v,
                               .values = arena_alloc(a, values, sizeof(int64_t))};
}

eilc_status step_begin(eilc_plant *plant, eilc_error *error)
{
    const plan *p = &plant->plan;
    stepper *s = &plant->stepper;
    (void)error;
    for (size_t i = 0; p->shape.feedback == FEEDBACK_REFRESH && i < p->shape.states; i++) {
        s->state[i] = p->z0.v[i];
    }
    memset(s->control, 0, p->shape.inputs * sizeof *s->control);
    memset(s->total, 0, p->shape.inputs * sizeof *s->total);
    return EILC_OK;
}

static void note_use(eilc_plant *plant, const double *values, mat ranges)
{
    for (size_t i = 0; i < ranges.rows; i++) {
        plant->use = fmax(plant->use, fabs(values[i]) / ranges.v[i]);
    }
}

eilc_status step_feedback(eilc_plant *plant, const double *y, double *input, eilc_error *error)
{
    const plan *p = &plant->plan;
    const size_t m = p->shape.inputs;
    const double *v = plant->feedforward + plant->sample * m;
    stepper *s = &plant->stepper;
    if (p->shape.feedback == FEEDBACK_LOCAL) {
        memcpy(input, v, m * sizeof *input);
        return EILC_OK;
    }
    TRY((p->shape.feedback == FEEDBACK_REFRESH ? refresh_step : integer_step)(plant, y, error));
    for (size_t i = 0; i < m; i++) {
        s->total[i] = s->control[i] + v[i];
        input[i] = s->total[i] + (p->feedback_offset.rows > 0 ? p->feedback_offset.v[i] : 0);
    }
    note_use(plant, s->control, p->input_range);
    note_use(plant, s->total, p->input_range);
    note_use(plant, input, p->input_range);
    note_use(plant, s->state, p->state_range);
    TRY(plant_check(plant, input, p->input_range, plant->sample, "the input u", "input", error));
    return plant_check(plant, s->total, p->input_range, plant->sample, "the input u", "input",
                       error);
}

eilc_status step_exchange(eilc_plant *plant, eilc_error *error)
{
    const plan *p = &plant->plan;
    const uint8_t *reply = NULL;
    uint64_t trial = 0;
    TRY(plant_ask(plant, MESSAGE_STEP, &reply, &trial, error));
    TRY(unseal_rows(&plant->sealer, GAIN_STEP, reply, p->step.spare_limit, plant->stepper.values,
                    error));
    for (size_t i = 0; i < p->shape.gains[GAIN_STEP].rows; i++) {
        if (fabs((double)plant->stepper.values[i]) > p->step.output_limit) {
            return FAIL(error, EILC_BAD_REPLY, "it holds a value that the controller cannot give");
        }
    }
    for (size_t i = 0; i < p->shape.inputs; i++) {
        plant->stepper.control[i] = codec_decode(&p->step, i, plant->stepper.values);
    }
    return plant_check(plant, plant->stepper.control, p->input_range, plant->sample,
                       "the controller's output u", "input", error);
}
