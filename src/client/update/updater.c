#include "client/update/updater.h"

#include "base/apply.h"
#include "base/entropy.h"

#include <math.h>

updater updater_create(arena *a, const plan *p, cipher *c)
{
    const size_t errors = p->shape.samples * p->shape.outputs;
    const update_kind *kind = shape_convolves(&p->shape) ? &CONVOLUTION_UPDATE : &MATRIX_UPDATE;
    const size_t values = RING_N + kind->rows(&p->shape);
    return (updater){.kind = kind,
                     .plan = p,
                     .cipher = c,
                     .encoded = mat_zeros(a, errors, 1).v,
                     .dither = arena_alloc(a, errors + 1, sizeof(uint16_t)),
                     .values = arena_alloc(a, values, sizeof(int64_t))};
}

/* Rounds up or down by chance, so that rounding adds noise and no bias. */
static eilc_status encode_rescaled(updater *u, const double *output, double *scale,
                                   eilc_error *error)
{
    const plan *p = u->plan;
    const size_t channels = p->shape.outputs;
    const size_t count = p->shape.samples * channels;
    TRY(entropy_secret(u->dither, (count + 1) * sizeof *u->dither, error));
    for (size_t i = 0; i < count; i++) {
        u->encoded[i] = p->reference.v[i] - output[i];
    }
    *scale = fmax(vector_range_use(u->encoded, p->shape.samples, p->error_range), 1e-100);
    for (size_t channel = 0; channel < channels; channel++) {
        const double levels = 1 / (*scale * p->learning.input_unit.v[channel]);
        for (size_t i = channel; i < count; i += channels) {
            const double chance = (u->dither[i] + 0.5) * 0x1p-16 - 0.5;
            u->encoded[i] = rint(u->encoded[i] * levels + chance);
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
        const parcel held = u->kind->parcel_at(s, index);
        for (size_t i = 0; i < held.count; i++) {
            u->values[i] = (int64_t)u->encoded[held.first + i * held.step];
        }
        TRY(cipher_encrypt_values(u->cipher, u->values, held.count, RING_N, out + index * fresh,
                                  error));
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
        const parcel held = holds_outputs ? (parcel){index, 1, 1} : u->kind->parcel_at(s, index);
        TRY(cipher_decrypt_values(u->cipher, in + index * fresh, held.count, RING_N, u->values,
                                  error));
        for (size_t i = 0; i < held.count; i++) {
            const size_t at = held.first + i * held.step;
            const double value = j->scale * codec_decode_input(&p->learning, at, u->values[i]);
            output[at] = holds_outputs ? value : p->reference.v[at] - value;
        }
    }
    return EILC_OK;
}

eilc_status update_read(updater *u, const journal *j, const uint8_t *replies, uint64_t trial,
                        double *increment, eilc_error *error)
{
    const plan *p = u->plan;
    TRY(u->kind->read(p, u->cipher, replies, trial, u->values, increment, error));
    if (!checksum_holds(&p->update_check, j->expected, increment)) {
        return FAIL(error, EILC_BAD_REPLY, "its update is not what the trial's errors give");
    }
    for (size_t i = 0; i < p->shape.coordinates; i++) {
        increment[i] *= j->scale;
    }
    return EILC_OK;
}
