/* The plant's half of a refresh step: [z; r; y; v] up, and [u_fb; z⁺] down. */
#include "plant/internal.h"

static size_t append(eilc_plant *plant, size_t at, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        plant->stepper.values[at + i] = codec_encode(&plant->plan.step, at + i, values[i]);
    }
    return at + count;
}

eilc_status refresh_step(eilc_plant *plant, const double *y, eilc_error *error)
{
    const plan *p = &plant->plan;
    const shape *s = &p->shape;
    const size_t k = plant->sample;
    size_t count = append(plant, 0, plant->stepper.state, s->states);
    count = append(plant, count, &AT(p->reference, k, 0), s->outputs);
    count = append(plant, count, y, s->outputs);
    count = append(plant, count, plant->feedforward + k * s->inputs, s->inputs);
    TRY(seal_values(&plant->sealer, plant->stepper.values, count, s->gains[GAIN_STEP].width,
                    plant->request + MESSAGE_HEADER_BYTES, error));
    TRY(step_exchange(plant, error));
    for (size_t i = 0; i < s->states; i++) {
        plant->stepper.state[i] = codec_decode(&p->step, s->inputs + i, plant->stepper.values);
    }
    return plant_check(plant, plant->stepper.state, p->state_range, k, "the controller's state z",
                       "output", error);
}
