/* An integer step: y up, one ciphertext a component, with the last sample's input encrypted again
 * as it was computed, before any limit; and u_fb down. No reply may be late. */
#include "client/step/loop.h"

static eilc_status evaluate(cloud_loop *loop, const live_trial *trial, step_times *times,
                            eilc_error *error)
{
    (void)times;
    const plan *p = loop->plan;
    const shape *s = &p->shape;
    size_t count = loop_append(loop, 0, trial->output + loop->next * s->outputs, s->outputs);
    count = loop_append(loop, count, loop->control, p->fed_back & FED_BACK_CONTROL ? s->inputs : 0);
    count = loop_append(loop, count, loop->total, p->fed_back & FED_BACK_TOTAL ? s->inputs : 0);
    TRY(cipher_encrypt_values(loop->cipher, loop->values, s->outputs, 1, loop->body, error));
    TRY(cipher_encrypt_values(loop->cipher, loop->values + s->outputs, count - s->outputs,
                              s->gains[GAIN_FED_BACK].width,
                              loop->body + s->outputs * fresh_bytes(s->parameters), error));
    TRY(loop_exchange_whole(loop, trial->number, error));
    for (size_t i = 0; i < s->inputs; i++) {
        loop->control[i] = codec_decode(&p->step, i, loop->values);
    }
    return EILC_OK;
}

stepper *integer_stepper(arena *a, const plan *p, cipher *c, channel *cloud)
{
    return loop_stepper(a, evaluate, p, c, cloud);
}
