#include "client/update.h"

#include "base/entropy.h"
#include "base/helpers.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

updater updater_create(arena *a, const plan *p, sealer *s)
{
    const size_t errors = p->shape.samples * p->shape.outputs;
    const tiling *gains = p->shape.gains;
    const size_t values = shape_convolves(&p->shape)
                              ? RING_N + gains[GAIN_NEAR].rows + gains[GAIN_FAR].rows
                              : RING_N + gains[GAIN_LEARNING].rows;
    return (updater){.plan = p,
                     .sealer = s,
                     .encoded = mat_zeros(a, errors, 1).v,
                     .dither = arena_alloc(a, errors + 1, sizeof(uint16_t)),
                     .values = arena_alloc(a, values, sizeof(int64_t))};
}

/* The errors that one ciphertext holds: `count` of them, from `first`, `step` apart. */
typedef struct {
    size_t first, step, count;
} parcel;

static parcel parcel_at(const shape *s, size_t width, size_t index)
{
    if (!shape_convolves(s)) {
        return (parcel){index * width, 1, smaller(width, s->samples * s->outputs - index * width)};
    }
    const size_t sample = index / s->outputs * s->filter.block;
    return (parcel){sample * s->outputs + index % s->outputs, s->outputs,
                    smaller(s->filter.block, s->samples - sample)};
}

/* Rounds up or down by chance, so that rounding adds noise and no bias. */
static eilc_status encode_rescaled(updater *u, const double *output, double *scale,
                                   eilc_error *error)
{
    const plan *p = u->plan;
    const size_t channels = p->shape.outputs;
    const size_t count = p->shape.samples * channels;
    TRY(entropy_secret(u->dither, (count + 1) * sizeof *u->dither, error));
    *scale = 1e-100;
    for (size_t channel = 0; channel < channels; channel++) {
        double peak = 0;
        for (size_t i = channel; i < count; i += channels) {
            const double size = fabs(p->reference.v[i] - output[i]);
            peak = size > peak ? size : peak;
        }
        *scale = fmax(*scale, peak / p->error_range.v[channel]);
    }
    for (size_t channel = 0; channel < channels; channel++) {
        const double levels = 1 / (*scale * p->learning.input_unit.v[channel]);
        for (size_t i = channel; i < count; i += channels) {
            const double chance = (u->dither[i] + 0.5) * 0x1p-16 - 0.5;
            u->encoded[i] = rint((p->reference.v[i] - output[i]) * levels + chance);
        }
    }
    return EILC_OK;
}

/* Under integer feedback the cloud subtracts the outputs from the reference, each encoded. */
static void encode_plainly(updater *u, const double *output)
{
    const plan *p = u->plan;
    const codec *c = &p->learning;
    for (size_t i = 0; i < p->shape.samples * p->shape.outputs; i++) {
        const double r = p->reference.v[i];
        u->encoded[i] = (double)(p->shape.feedback == FEEDBACK_INTEGER
                                     ? codec_encode(c, i, r) - codec_encode(c, i, output[i])
                                     : codec_encode(c, i, r - output[i]));
    }
}

eilc_status update_write(updater *u, const double *output, journal *j, uint8_t *out,
                         eilc_error *error)
{
    const shape *s = &u->plan->shape;
    const size_t fresh = fresh_bytes(s->parameters);
    j->updated = 1;
    j->scale = 1;
    if (plan_rescales(u->plan)) {
        TRY(encode_rescaled(u, output, &j->scale, error));
    } else {
        encode_plainly(u, output);
    }
    checksum_expect(&u->plan->update_check, u->encoded, j->expected);
    const size_t count = s->feedback == FEEDBACK_INTEGER ? 0 : update_errors_bytes(s) / fresh;
    for (size_t index = 0; index < count; index++) {
        const parcel held = parcel_at(s, s->gains[GAIN_LEARNING].width, index);
        for (size_t i = 0; i < held.count; i++) {
            u->values[i] = (int64_t)u->encoded[held.first + i * held.step];
        }
        TRY(seal_values(u->sealer, u->values, held.count, RING_N, out + index * fresh, error));
    }
    return EILC_OK;
}

double update_chance(const updater *u)
{
    return u->dither[u->plan->shape.samples * u->plan->shape.outputs] * 0x1p-16;
}

eilc_status update_read_outputs(updater *u, const journal *j, const uint8_t *in, double *output,
                                eilc_error *error)
{
    const plan *p = u->plan;
    const shape *s = &p->shape;
    const bool holds_outputs = s->feedback == FEEDBACK_INTEGER;
    const size_t fresh = fresh_bytes(s->parameters);
    const size_t count = holds_outputs ? s->samples * s->outputs : update_errors_bytes(s) / fresh;
    for (size_t index = 0; index < count; index++) {
        const parcel held = parcel_at(s, holds_outputs ? 1 : s->gains[GAIN_LEARNING].width, index);
        TRY(unseal_values(u->sealer, in + index * fresh, held.count, RING_N, u->values, error));
        for (size_t i = 0; i < held.count; i++) {
            const size_t at = held.first + i * held.step;
            const double value = j->scale * codec_decode_input(&p->learning, at, u->values[i]);
            output[at] = holds_outputs ? value : p->reference.v[at] - value;
        }
    }
    return EILC_OK;
}

/* Adds the overlapping replies of each input and limb. */
static eilc_status read_filter(updater *u, const uint8_t *in, double *increment, eilc_error *error)
{
    const shape *s = &u->plan->shape;
    const filter_layout *f = &s->filter;
    const codec *c = &u->plan->learning;
    const filter_span span = filter_replies(f);
    const size_t slots = filter_slots(f);
    memset(increment, 0, s->coordinates * sizeof *increment);
    for (size_t output = 0; output < f->outputs; output++) {
        const size_t input = output / c->limbs;
        const double unit =
            ldexp(c->output_unit.v[input], -(int)(output % c->limbs * c->limb_bits));
        for (size_t place = span.first; place < span.first + span.count; place++) {
            TRY(unseal_reply(u->sealer, in, slots, 1, error));
            in += reply_bytes(s->parameters, slots);
            const size_t start = place * f->block;
            const size_t end = smaller(slots, f->lead + s->samples - start);
            for (size_t t = start < f->lead ? f->lead - start : 0; t < end; t++) {
                increment[(start + t - f->lead) * s->inputs + input] +=
                    unit * (double)u->sealer->scratch[t];
            }
        }
    }
    return EILC_OK;
}

static eilc_status read_convolution(updater *u, const uint8_t *in, double *increment,
                                    eilc_error *error)
{
    const shape *s = &u->plan->shape;
    const convolution_plan *c = &u->plan->convolution;
    const end_samples ends = plan_end_samples(s);
    const size_t head = ends.head * s->inputs;
    const size_t tail = ends.tail * s->inputs;
    TRY(read_filter(u, in, increment, error));
    in += update_replies_bytes(s, GAIN_LEARNING);
    for (size_t tier = 0, row = 0; tier < END_GAINS; tier++) {
        const gain_role role = tier == 0 ? GAIN_NEAR : GAIN_FAR;
        TRY(unseal_rows(u->sealer, role, in, INFINITY, u->values, error));
        in += update_replies_bytes(s, role);
        for (size_t i = 0; i < c->ends[tier].output_unit.rows; i++, row++) {
            const double weight = codec_decode(&c->ends[tier], i, u->values);
            vector_add_scaled(increment, weight, &AT(c->shapes, row, 0), head);
            vector_add_scaled(increment + s->coordinates - tail, weight, &AT(c->shapes, row, head),
                              tail);
        }
    }
    return EILC_OK;
}

/* Without a carry, `low` holds all of Θ and the noise of every update so far. */
static eilc_status read_matrix(updater *u, const uint8_t *low, uint64_t trial, double *increment,
                               eilc_error *error)
{
    const plan *p = u->plan;
    const double updates = p->shape.client_accumulates ? 1 : (double)trial;
    TRY(unseal_rows(u->sealer, GAIN_LEARNING, low, updates * p->learning.spare_limit, u->values,
                    error));
    for (size_t i = 0; i < p->shape.coordinates; i++) {
        increment[i] = codec_decode(&p->learning, i, u->values);
    }
    const size_t unchecked =
        p->update_check.probes.rows == 0 ? p->shape.gains[GAIN_LEARNING].rows : 0;
    for (size_t i = 0; i < unchecked; i++) {
        if (fabs((double)u->values[i]) <= p->learning.output_limit) {
            continue;
        }
        if (p->shape.client_accumulates) {
            return FAIL(error, EILC_BAD_REPLY, "it holds a value that no update can give");
        }
        return FAIL(error, EILC_OUT_OF_RANGE,
                    "trial %" PRIu64 ": the feedforward is out of the range that encryption.scales "
                    "leave it, and could wrap; use coarser scales, or automatic ones",
                    trial);
    }
    return EILC_OK;
}

eilc_status update_read(updater *u, const journal *j, const uint8_t *low, uint64_t trial,
                        double *increment, eilc_error *error)
{
    const plan *p = u->plan;
    TRY(shape_convolves(&p->shape) ? read_convolution(u, low, increment, error)
                                   : read_matrix(u, low, trial, increment, error));
    if (!checksum_holds(&p->update_check, j->expected, increment)) {
        return FAIL(error, EILC_BAD_REPLY, "its update is not what the trial's errors give");
    }
    for (size_t i = 0; i < p->shape.coordinates; i++) {
        increment[i] *= j->scale;
    }
    return EILC_OK;
}
