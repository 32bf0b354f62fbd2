#include "client/step/refresh.h"

#include <string.h>

void refresh_encode(cloud_loop *loop, const live_trial *trial)
{
    const plan *p = loop->plan;
    const shape *s = &p->shape;
    const double *r = &AT(p->reference, loop->next, 0);
    const double *y = trial->output + loop->next * s->outputs;
    double errors[MAX_CHANNELS];
    for (size_t i = 0; i < s->outputs; i++) {
        errors[i] = r[i] - y[i];
    }
    size_t count = loop_append(loop, 0, loop->state, s->states);
    count = loop_append(loop, count, r, s->outputs);
    count = loop_append(loop, count, plan_step_sends_error(p) ? errors : y, s->outputs);
    loop_append(loop, count, trial->feedforward + loop->next * s->inputs, s->inputs);
    checksum_expect(&p->stepping.check, loop->numbers, loop->expected);
}

eilc_status refresh_decode(cloud_loop *loop, eilc_error *error)
{
    const plan *p = loop->plan;
    const size_t results = p->shape.inputs + p->shape.states;
    for (size_t i = 0; i < results; i++) {
        loop->numbers[i] = codec_decode(&p->step, i, loop->values);
    }
    if (!checksum_holds(&p->stepping.check, loop->expected, loop->numbers)) {
        return FAIL(error, EILC_BAD_REPLY,
                    "it is not the controller's result, as its checksum shows");
    }
    memcpy(loop->control, loop->numbers, results * sizeof *loop->control);
    return EILC_OK;
}
