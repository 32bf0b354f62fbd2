/* The plant's half of learning: a trial's errors up, Θ = high + low down, and the carry. */
#include "plant/internal.h"

#include "base/clock.h"
#include "plant/feedforward.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Without a carry, `low` holds all of Θ and the noise of every update so far. */
static eilc_status read_low(eilc_plant *plant, const uint8_t *low, uint64_t trial,
                            eilc_error *error)
{
    const plan *p = &plant->plan;
    const double updates = p->shape.carry ? 1 : (double)trial;
    TRY(unseal_rows(&plant->sealer, GAIN_LEARNING, low, updates * p->learning.spare_limit,
                    plant->values, error));
    for (size_t i = 0; i < p->shape.gains[GAIN_LEARNING].rows; i++) {
        if (fabs((double)plant->values[i]) <= p->learning.output_limit) {
            continue;
        }
        if (p->shape.carry) {
            return FAIL(error, EILC_BAD_REPLY, "it holds a value that no update can give");
        }
        return FAIL(error, EILC_OUT_OF_RANGE,
                    "trial %" PRIu64 ": the feedforward is out of the range that encryption.scales "
                    "leave it, and could wrap; use coarser scales, or automatic ones",
                    trial);
    }
    return EILC_OK;
}

/* The Θ that trial number `trial` runs with, from the body of its STATE. */
static eilc_status read_theta(eilc_plant *plant, const uint8_t *body, uint64_t trial, double *theta,
                              eilc_error *error)
{
    const plan *p = &plant->plan;
    TRY(unseal_high(&plant->sealer, body, trial - 1, theta, error));
    TRY(read_low(plant, body + message_high_bytes(&p->shape), trial, error));
    if (p->shape.carry && trial == 1) {
        return EILC_OK;
    }
    for (size_t i = 0; i < p->shape.coordinates; i++) {
        theta[i] = (p->shape.carry ? theta[i] : 0) + codec_decode(&p->learning, i, plant->values);
    }
    feedforward_filter(p, theta, plant->scratch);
    return EILC_OK;
}

static eilc_status adopt(eilc_plant *plant, const uint8_t *body, uint64_t trial, eilc_error *error)
{
    plant->synchronised = false;
    plant->number = trial;
    TRY(read_theta(plant, body, trial, plant->theta, error));
    plant->synchronised = true;
    return EILC_OK;
}

eilc_status learning_fetch(eilc_plant *plant, eilc_error *error)
{
    const uint8_t *body = NULL;
    uint64_t trial = 0;
    TRY(plant_ask(plant, MESSAGE_FETCH, &body, &trial, error));
    return adopt(plant, body, trial, error);
}

static eilc_status write_trial(eilc_plant *plant, uint8_t *body, eilc_error *error)
{
    const plan *p = &plant->plan;
    const shape *s = &p->shape;
    double *high = plant->theta_scratch;
    memcpy(high, plant->theta, s->coordinates * sizeof *high);
    if (s->carry) {
        feedforward_unwind(p, plant->clipped, high);
    }
    TRY(seal_high(&plant->sealer, high, plant->number, body, error));
    if (s->feedback == FEEDBACK_INTEGER) {
        return EILC_OK; /* the cloud has the outputs already */
    }
    const tiling *t = &s->gains[GAIN_LEARNING];
    for (size_t i = 0; i < t->cols; i++) {
        plant->values[i] = codec_encode(&p->learning, i, p->reference.v[i] - plant->output[i]);
    }
    return seal_values(&plant->sealer, plant->values, t->cols, t->width,
                       body + message_high_bytes(s), error);
}

eilc_status learning_send(eilc_plant *plant, double *waited, eilc_error *error)
{
    TRY(write_trial(plant, plant->request + MESSAGE_HEADER_BYTES, error));
    const double started = clock_seconds();
    const uint8_t *body = NULL;
    uint64_t trial = 0;
    TRY(plant_ask(plant, MESSAGE_LEARN, &body, &trial, error));
    *waited = clock_seconds() - started;

    /* The trial is confirmed even if the next Θ is out of range, which the next begin will find. */
    const eilc_status status = adopt(plant, body, trial, error);
    return status == EILC_OUT_OF_RANGE ? EILC_OK : status;
}

static eilc_status expect(const eilc_plant *plant, const uint8_t *message, size_t size,
                          message_type type, message_header *header, eilc_error *error)
{
    if (!message_read_header(&plant->plan.shape, message, size, header) || header->type != type ||
        header->trial == 0) {
        return FAIL(error, EILC_BAD_REPLY, "it is not the answer to what was asked");
    }
    return EILC_OK;
}

static eilc_status read_record(eilc_plant *plant, const uint8_t *record, size_t size,
                               uint64_t number, eilc_error *error)
{
    const plan *p = &plant->plan;
    const tiling *t = &p->shape.gains[GAIN_LEARNING];
    const bool holds_outputs = p->shape.feedback == FEEDBACK_INTEGER;
    const uint8_t *body = record + MESSAGE_HEADER_BYTES;
    message_header header;
    TRY(expect(plant, record, size, MESSAGE_RECORD, &header, error));
    TRY(unseal_high(&plant->sealer, body, number, plant->theta_scratch, error));
    TRY(unseal_values(&plant->sealer, body + message_high_bytes(&p->shape), t->cols,
                      holds_outputs ? 1 : t->width, plant->values, error));
    for (size_t i = 0; i < t->cols; i++) {
        const double value = codec_decode_input(&p->learning, i, plant->values[i]);
        plant->output[i] = holds_outputs ? value : p->reference.v[i] - value;
    }
    feedforward_expand(p, plant->theta_scratch, plant->feedforward);
    plant_describe_trial(plant, number);
    plant->trial.input = NULL;
    return EILC_OK;
}

eilc_status plant_read_record(eilc_plant *plant, const uint8_t *record, size_t size,
                              uint64_t number, const eilc_trial **trial, eilc_error *error)
{
    plant->running = false;
    *trial = NULL;
    TRY(plant_judge(plant, read_record(plant, record, size, number, error), error));
    *trial = &plant->trial;
    return EILC_OK;
}

static eilc_status read_state(eilc_plant *plant, const uint8_t *state, size_t size,
                              eilc_error *error)
{
    message_header header;
    TRY(expect(plant, state, size, MESSAGE_STATE, &header, error));
    return read_theta(plant, state + MESSAGE_HEADER_BYTES, header.trial, plant->theta_scratch,
                      error);
}

eilc_status plant_read_state(eilc_plant *plant, const uint8_t *state, size_t size,
                             const double **feedforward, eilc_error *error)
{
    plant->running = false;
    *feedforward = NULL;
    TRY(plant_judge(plant, read_state(plant, state, size, error), error));
    feedforward_expand(&plant->plan, plant->theta_scratch, plant->feedforward);
    *feedforward = plant->feedforward;
    return EILC_OK;
}
