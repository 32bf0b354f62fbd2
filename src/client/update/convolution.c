/* The update by a convolution: a ciphertext for each block of samples of each output, and an
 * increment from the overlapping replies, with corrections at the trial's ends. */
#include "client/update/gain.h"

#include "base/apply.h"
#include "base/helpers.h"

#include <math.h>
#include <string.h>

static size_t most_rows(const shape *s)
{
    return s->gains[GAIN_NEAR].rows + s->gains[GAIN_FAR].rows;
}

static parcel parcel_at(const shape *s, size_t index)
{
    const size_t sample = index / s->outputs * s->convolution.block;
    return (parcel){sample * s->outputs + index % s->outputs, s->outputs,
                    smaller(s->convolution.block, s->samples - sample)};
}

/* Adds the overlapping replies of each input and limb. */
static eilc_status read_blocks(const plan *p, cipher *c, const uint8_t *in, double *increment,
                               eilc_error *error)
{
    const shape *s = &p->shape;
    const convolution_layout *f = &s->convolution;
    const codec *k = &p->learning;
    const convolution_span span = convolution_replies(f);
    const size_t slots = convolution_slots(f);
    memset(increment, 0, s->coordinates * sizeof *increment);
    for (size_t output = 0; output < f->outputs; output++) {
        const size_t input = output / k->limbs;
        const double unit =
            ldexp(k->output_unit.v[input], -(int)(output % k->limbs * k->limb_bits));
        for (size_t place = span.first; place < span.first + span.count; place++) {
            TRY(cipher_decrypt_reply(c, in, slots, 1, error));
            in += reply_bytes(s->parameters, slots);
            const size_t start = place * f->block;
            const size_t end = smaller(slots, f->lead + s->samples - start);
            for (size_t t = start < f->lead ? f->lead - start : 0; t < end; t++) {
                increment[(start + t - f->lead) * s->inputs + input] +=
                    unit * (double)c->scratch[t];
            }
        }
    }
    return EILC_OK;
}

static eilc_status read_increment(const plan *p, cipher *c, const uint8_t *in, uint64_t trial,
                                  int64_t *rows, double *increment, eilc_error *error)
{
    (void)trial;
    const shape *s = &p->shape;
    const convolution_plan *k = &p->convolution;
    const end_samples ends = plan_end_samples(s);
    const size_t head = ends.head * s->inputs;
    const size_t tail = ends.tail * s->inputs;
    TRY(read_blocks(p, c, in, increment, error));
    in += update_replies_bytes(s, GAIN_LEARNING);
    for (size_t tier = 0, row = 0; tier < END_GAINS; tier++) {
        const gain_role role = tier == 0 ? GAIN_NEAR : GAIN_FAR;
        TRY(cipher_decrypt_rows(c, role, in, INFINITY, rows, error));
        in += update_replies_bytes(s, role);
        for (size_t i = 0; i < k->ends[tier].output_unit.rows; i++, row++) {
            const double weight = codec_decode(&k->ends[tier], i, rows);
            vector_add_scaled(increment, weight, &AT(k->shapes, row, 0), head);
            vector_add_scaled(increment + s->coordinates - tail, weight, &AT(k->shapes, row, head),
                              tail);
        }
    }
    return EILC_OK;
}

const update_kind CONVOLUTION_UPDATE = {most_rows, parcel_at, read_increment};
