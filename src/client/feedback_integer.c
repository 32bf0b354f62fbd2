/* The plant's half of an integer step: y up, one ciphertext a component, with the last sample's
 * input re-encrypted as it was computed, before any limit; and u_fb down. */
#include "client/internal.h"

eilc_status integer_step(eilc_plant *plant, const double *y, eilc_error *error)
{
    const plan *p = &plant->plan;
    const shape *s = &p->shape;
    size_t count = 0;
    for (size_t i = 0; i < s->outputs; i++, count++) {
        plant->stepper.values[count] = codec_encode(&p->step, count, y[i]);
    }
    for (size_t i = 0; (p->fed_back & FED_BACK_CONTROL) && i < s->inputs; i++, count++) {
        plant->stepper.values[count] = codec_encode(&p->step, count, plant->stepper.control[i]);
    }
    for (size_t i = 0; (p->fed_back & FED_BACK_TOTAL) && i < s->inputs; i++, count++) {
        plant->stepper.values[count] = codec_encode(&p->step, count, plant->stepper.total[i]);
    }
    uint8_t *body = plant->request + MESSAGE_HEADER_BYTES;
    TRY(seal_values(&plant->sealer, plant->stepper.values, s->outputs, 1, body, error));
    TRY(seal_values(&plant->sealer, plant->stepper.values + s->outputs, count - s->outputs,
                    s->gains[GAIN_FED_BACK].width, body + s->outputs * fresh_bytes(s->parameters),
                    error));
    const uint8_t *reply = NULL;
    TRY(step_exchange(plant, &reply, error));
    TRY(step_unseal(plant, reply, error));
    for (size_t i = 0; i < s->inputs; i++) {
        plant->stepper.control[i] = codec_decode(&p->step, i, plant->stepper.values);
    }
    return EILC_OK;
}
