/* A refresh step in whole ciphertexts. */
#include "client/step/refresh.h"

static eilc_status evaluate(cloud_loop *loop, const live_trial *trial, step_times *times,
                            eilc_error *error)
{
    (void)times;
    const tiling *t = &loop->plan->shape.gains[GAIN_STEP];
    if (!loop->sent) {
        refresh_encode(loop, trial);
        TRY(cipher_encrypt_values(loop->cipher, loop->values, t->cols, t->width, loop->body,
                                  error));
    }
    TRY(loop_exchange_whole(loop, trial->number, error));
    return refresh_decode(loop, error);
}

stepper *whole_stepper(arena *a, const plan *p, cipher *c, channel *cloud)
{
    static const step_kind kind = {.prepare = step_do_nothing,
                                   .begin = loop_begin,
                                   .step = loop_step,
                                   .work_ahead = step_do_nothing,
                                   .halt = step_do_nothing,
                                   .close = step_do_nothing};
    cloud_loop *loop = arena_alloc(a, 1, sizeof *loop);
    *loop = loop_create(a, &kind, evaluate, p, c, cloud);
    return &loop->stepper;
}
