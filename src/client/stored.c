/* Reading the cloud's store, and going back to a trial in it. */
#include "client/internal.h"

#include <inttypes.h>
#include <string.h>

/* A RECORD or a STATE. `trial` gives the one's number, and gets the other's. */
static eilc_status read_message(eilc_plant *plant, message_type type, uint64_t *trial,
                                const uint8_t **body, eilc_error *error)
{
    const bool record = type == MESSAGE_RECORD;
    const uint8_t *message = NULL;
    size_t size = 0;
    message_header header;
    TRY(plant->cloud->read(plant->cloud, record ? STORED_RECORD : STORED_STATE, *trial, &message,
                           &size, error));
    if (!message_read_header(&plant->plan.shape, message, size, &header) || header.type != type ||
        header.trial == 0 || (record && header.trial != *trial)) {
        return FAIL(error, EILC_BAD_REPLY, "it is not the answer to what was asked");
    }
    *trial = header.trial;
    *body = message + MESSAGE_HEADER_BYTES;
    return EILC_OK;
}

eilc_status plant_read_list(eilc_plant *plant, const uint8_t **entries, size_t *size,
                            eilc_error *error)
{
    TRY(plant_pause(plant, error));
    return plant_judge(
        plant, plant->cloud->read(plant->cloud, STORED_LIST, 0, entries, size, error), error);
}

static eilc_status read_record(eilc_plant *plant, uint64_t number, eilc_error *error)
{
    const uint8_t *body = NULL;
    TRY(read_message(plant, MESSAGE_RECORD, &number, &body, error));
    TRY(learner_read_record(&plant->learner, body, number, plant->output, error));
    memcpy(plant->feedforward, plant->learner.read.feedforward,
           plant->task.samples * plant->task.inputs * sizeof *plant->feedforward);
    plant_describe_trial(plant, number);
    plant->trial.input = NULL;
    if (plant->plan.shape.version > 1) { /* it is sealed, and the outputs are not */
        plant->trial.rms_error = plant->learner.read.state.journal.guard.rms[0];
    }
    return EILC_OK;
}

eilc_status plant_read_record(eilc_plant *plant, uint64_t number, const eilc_trial **trial,
                              eilc_error *error)
{
    *trial = NULL;
    TRY(plant_pause(plant, error));
    TRY(plant_judge(plant, read_record(plant, number, error), error));
    *trial = &plant->trial;
    return EILC_OK;
}

static eilc_status read_state(eilc_plant *plant, eilc_error *error)
{
    const uint8_t *body = NULL;
    uint64_t trial = 0;
    trust_save(plant); /* first, since a plant that is running moves on */
    TRY(read_message(plant, MESSAGE_STATE, &trial, &body, error));
    plant->next = 0;
    const eilc_status status = learning_adopt(plant, body, trial, error);
    plant->synchronised = false; /* for the job is not claimed */
    return status == EILC_OUT_OF_RANGE && plant->next != 0 ? EILC_OK : status;
}

eilc_status plant_read_state(eilc_plant *plant, const double **feedforward, eilc_error *error)
{
    const shape *s = &plant->plan.shape;
    *feedforward = NULL;
    TRY(plant_pause(plant, error));
    TRY(plant_judge(plant, read_state(plant, error), error));
    const bool limited = s->feedback == FEEDBACK_LOCAL && s->version > 1;
    *feedforward = limited ? plant_limit_feedforward(plant) : plant->learner.now.feedforward;
    return EILC_OK;
}

/* With its feedforward back, a machine may well give that trial's log once more. */
static void forget_its_log(learner *l)
{
    const journal *then = &l->read.state.journal;
    const uint64_t log = then->logs[(then->log_count + JOURNAL_LOGS - 1) % JOURNAL_LOGS];
    uint64_t *logs = l->now.state.journal.logs;
    for (size_t i = 0; i < JOURNAL_LOGS; i++) {
        logs[i] = logs[i] == log ? 0 : logs[i];
    }
}

static eilc_status roll_back(eilc_plant *plant, uint64_t number, const eilc_trial **trial,
                             eilc_error *error)
{
    learner *l = &plant->learner;
    const uint8_t *body = NULL;
    uint64_t next = 0;
    trust_save(plant);
    TRY(plant_ask(plant, MESSAGE_FETCH, &body, &next, error));
    plant->synchronised = false;

    TRY(learner_read_state(l, body, next, error));
    const bool older = trust_is_older(plant, body);
    const bool as_it_is = older && number == next;
    const uint64_t due = plant->checkpoint.trial;
    learner_adopt(l);
    plant->next = next;
    if (!older && learning_check_range(plant, NULL) == EILC_OK) {
        trust_confirm(plant, body);
    }
    if (as_it_is) {
        TRY(learner_read_state(l, body, next, error));
    } else if (number == 0 || number >= next) {
        return FAIL(error, EILC_INVALID,
                    "trial %" PRIu64 " is not stored; eilc history lists those that are", number);
    } else {
        TRY(read_record(plant, number, error));
        forget_its_log(l);
    }
    /* One past the confirmed serial, and no more: a RESTATE that the cloud holds back then only
     * ties with a later trial, and the tag tells them apart. */
    if (plant->checkpoint.trial != 0) {
        l->now.state.journal.serial = plant->checkpoint.serial;
    }
    TRY(learner_write_rollback(l, next, plant->checkpoint.serial,
                               plant->request + MESSAGE_HEADER_BYTES, error));
    double waited = 0;
    TRY(learning_commit(plant, MESSAGE_RESTATE, &waited, error));
    if (older) {
        plant_warn(plant,
                   "the store was older than the one that this client had confirmed, and is now "
                   "accepted: its next trial is %" PRIu64 ", where trial %" PRIu64 " was due",
                   next, due);
    }
    *trial = as_it_is ? NULL : &plant->trial;
    return EILC_OK;
}

eilc_status eilc_plant_rollback(eilc_plant *plant, uint64_t number, const eilc_trial **trial,
                                eilc_error *error)
{
    const eilc_trial *unwanted = NULL;
    trial = trial != NULL ? trial : &unwanted;
    *trial = NULL;
    TRY(plant_require_version_2(plant, "a rollback", error));
    if (!plant->plan.shape.client_accumulates) {
        return FAIL(error, EILC_INVALID,
                    "under encryption.scales the cloud holds the feedforward itself, and cannot go "
                    "back; set up again with automatic scales or, to accept an older store, delete "
                    "the .client file beside the key");
    }
    if (plant->cloud->read == NULL) {
        return FAIL(error, EILC_INVALID,
                    "this plant's cloud stores no trials; set the problem up, and open its key");
    }
    TRY(plant_pause(plant, error));
    return plant_judge(plant, roll_back(plant, number, trial, error), error);
}
