/* The messages of learning, between the learner and the channel. */
#include "plant/internal.h"

#include "base/clock.h"

#include <string.h>

static eilc_status adopt(eilc_plant *plant, const uint8_t *body, uint64_t trial, eilc_error *error)
{
    plant->synchronised = false;
    plant->number = trial;
    TRY(learner_read_state(&plant->learner, body, trial, error));
    learner_adopt(&plant->learner);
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

eilc_status learning_send(eilc_plant *plant, double *waited, eilc_error *error)
{
    const finished_trial finished = {plant->number, plant->output, plant->clipped, plant->use, 0};
    TRY(learner_write_trial(&plant->learner, finished, plant->request + MESSAGE_HEADER_BYTES,
                            error));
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
    message_header header;
    TRY(expect(plant, record, size, MESSAGE_RECORD, &header, error));
    TRY(learner_read_record(&plant->learner, record + MESSAGE_HEADER_BYTES, number, plant->output,
                            error));
    memcpy(plant->feedforward, plant->learner.read.feedforward,
           plant->task.samples * plant->task.inputs * sizeof *plant->feedforward);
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
    return learner_read_state(&plant->learner, state + MESSAGE_HEADER_BYTES, header.trial, error);
}

eilc_status plant_read_state(eilc_plant *plant, const uint8_t *state, size_t size,
                             const double **feedforward, eilc_error *error)
{
    plant->running = false;
    *feedforward = NULL;
    TRY(plant_judge(plant, read_state(plant, state, size, error), error));
    *feedforward = plant->learner.read.feedforward;
    return EILC_OK;
}
