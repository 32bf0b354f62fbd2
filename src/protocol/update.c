#include "protocol/update.h"

#include "base/bytes.h"

size_t update_state_ciphertexts(const shape *s)
{
    return (2 * (s->coordinates + 1) + RING_N - 1) / RING_N;
}

size_t update_state_bytes(const shape *s)
{
    return s->version == 1 ? update_state_ciphertexts(s) * fresh_bytes(s->parameters)
                           : s->sealed_bytes;
}

size_t update_replies_bytes(const shape *s, gain_role role)
{
    const tiling *t = &s->gains[role];
    const convolution_layout *f = &s->convolution;
    if (role == GAIN_LEARNING && shape_convolves(s)) {
        return f->outputs * convolution_replies(f).count *
               reply_bytes(s->parameters, convolution_slots(f));
    }
    return shape_has_gain(s, role) ? tiling_down(t) * reply_bytes(s->parameters, tiling_slots(t))
                                   : 0;
}

size_t update_increment_bytes(const shape *s)
{
    return update_replies_bytes(s, GAIN_LEARNING) + update_replies_bytes(s, GAIN_NEAR) +
           update_replies_bytes(s, GAIN_FAR);
}

size_t update_errors_bytes(const shape *s)
{
    const size_t count = shape_convolves(s) ? convolution_blocks(&s->convolution) * s->outputs
                                            : tiling_across(&s->gains[GAIN_LEARNING]);
    return count * fresh_bytes(s->parameters);
}

uint64_t update_kept_trial(const shape *s, const uint8_t *sealed_state)
{
    return s->version == 1 ? 0 : load_u64(sealed_state);
}
