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
    return loop_stepper(a, evaluate, p, c, cloud);
}
