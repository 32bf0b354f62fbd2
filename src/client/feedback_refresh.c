/* The plant's half of a refresh step: [z; r; r − y; v] up, or y in place of r − y; [u_fb; z⁺] down.
 */
#include "client/internal.h"

#include "os/clock.h"

#include <math.h>
#include <string.h>

static eilc_status open_pads(eilc_plant *plant, eilc_error *error)
{
    const plan *p = &plant->plan;
    stepper *s = &plant->stepper;
    if (s->table == NULL) {
        TRY(split_table_of_key(plant->sealer.key, &p->shape.gains[GAIN_STEP], p->stepping.seeds,
                               &s->table, error));
    }
    pads *own = NULL;
    TRY(pads_create(&p->shape, plant->sealer.key, plant->cloud, &own, error));
    pads_free(s->pads);
    s->pads = own;
    return EILC_OK;
}

eilc_status refresh_await_pads(eilc_plant *plant, bool reserve, double deadline, eilc_error *error)
{
    stepper *s = &plant->stepper;
    if (s->pads == NULL || pads_inherited(s->pads)) {
        TRY(open_pads(plant, error));
    }
    return pads_await(s->pads, reserve, deadline, &s->late, error);
}

/* No deadline holds for a cloud in this process, nor for a child's first sample after a fork. */
static eilc_status await_slot(eilc_plant *plant, eilc_error *error)
{
    stepper *s = &plant->stepper;
    const double started = clock_seconds();
    if (plant->cloud->resume == NULL || (pads_inherited(s->pads) && plant->sample == 0)) {
        s->deadline = NAN;
    } else if (isnan(s->deadline)) {
        s->deadline = started + plant->plan.deadline;
    }
    const eilc_status status =
        refresh_await_pads(plant, false, isnan(s->deadline) ? INFINITY : s->deadline, error);
    plant->timings.waited += clock_seconds() - started;
    plant->synchronised = status == EILC_OK || (s->late && plant->cloud->lenient);
    return status;
}

static size_t append(eilc_plant *plant, size_t at, const double *values, size_t count)
{
    stepper *s = &plant->stepper;
    for (size_t i = 0; i < count; i++, at++) {
        s->values[at] = codec_encode(&plant->plan.step, at, values[i]);
        s->numbers[at] = (double)s->values[at];
    }
    return at;
}

static eilc_status write_request(eilc_plant *plant, eilc_error *error)
{
    const plan *p = &plant->plan;
    const shape *d = &p->shape;
    stepper *s = &plant->stepper;
    if (d->split_step && !pads_at_hand(s->pads)) {
        TRY(await_slot(plant, error));
    }
    const double *r = &AT(p->reference, s->next, 0);
    const double *y = plant->output + s->next * d->outputs;
    double errors[MAX_CHANNELS];
    for (size_t i = 0; i < d->outputs; i++) {
        errors[i] = r[i] - y[i];
    }
    size_t count = append(plant, 0, s->state, d->states);
    count = append(plant, count, r, d->outputs);
    count = append(plant, count, plan_step_sends_error(p) ? errors : y, d->outputs);
    count = append(plant, count, plant->feedforward + s->next * d->inputs, d->inputs);
    checksum_expect(&p->stepping.check, s->numbers, s->expected);

    uint8_t *body = plant->request + MESSAGE_HEADER_BYTES;
    if (!d->split_step) {
        return seal_values(&plant->sealer, s->values, count, d->gains[GAIN_STEP].width, body,
                           error);
    }
    s->slot = pads_take(s->pads, &plant->timings.ahead);
    split_mask(s->table, s->slot, s->values, body);
    return EILC_OK;
}

eilc_status refresh_step(eilc_plant *plant, eilc_error *error)
{
    const plan *p = &plant->plan;
    const size_t results = p->shape.inputs + p->shape.states;
    stepper *s = &plant->stepper;
    if (!s->sent) {
        TRY(write_request(plant, error));
    }
    const uint8_t *body = NULL;
    TRY(step_exchange(plant, &body, error));
    if (p->shape.split_step) {
        split_unmask(s->table, s->slot, body, s->values);
    } else {
        TRY(step_unseal(plant, body, error));
    }
    for (size_t i = 0; i < results; i++) {
        s->numbers[i] = codec_decode(&p->step, i, s->values);
    }
    if (!checksum_holds(&p->stepping.check, s->expected, s->numbers)) {
        return FAIL(error, EILC_BAD_REPLY,
                    "it is not the controller's result, as its checksum shows");
    }
    memcpy(s->control, s->numbers, results * sizeof *s->control);
    return EILC_OK;
}
