/* Reading the cloud's store, and going back to a trial in it. */
#include "client/handle.h"

#include <inttypes.h>
#include <string.h>

/* `header` says which RECORD or STATE is wanted, and gets its trial. */
static eilc_status read_message(const cloud_sync *s, message_header *header, const uint8_t **body,
                                eilc_error *error)
{
    const bool record = header->type == MESSAGE_RECORD;
    const uint8_t *message = NULL;
    size_t size = 0;
    TRY(s->cloud->read(s->cloud, record ? STORED_RECORD : STORED_STATE, record ? header->trial : 0,
                       &message, &size, error));
    return message_open_reply(&s->plan->shape, message, size, header, body, error);
}

eilc_status client_read_list(eilc_plant *plant, const uint8_t **entries, size_t *size,
                             eilc_error *error)
{
    cloud_sync *s = NULL;
    TRY(client_pause(plant, &s, error));
    return sync_settle(s, s->cloud->read(s->cloud, STORED_LIST, 0, entries, size, error), error);
}

/* Into plant->described, and what it ran with into s->learner.read. */
static eilc_status read_record(eilc_plant *plant, cloud_sync *s, uint64_t number, eilc_error *error)
{
    live_trial *t = &plant->trial;
    const uint8_t *body = NULL;
    TRY(read_message(s, &(message_header){MESSAGE_RECORD, 0, number}, &body, error));
    TRY(learner_read_record(&s->learner, body, number, t->output, error));
    memcpy(t->feedforward, s->learner.read.feedforward,
           plant->task.samples * plant->task.inputs * sizeof *t->feedforward);
    plant->described = trial_describe(t);
    plant->described.number = number;
    plant->described.input = NULL;
    if (plant->plan.shape.version > 1) { /* it is sealed, and the outputs are not */
        plant->described.rms_error = s->learner.read.state.journal.guard.rms;
    }
    plant->described.test = s->learner.read.state.journal.guard.stage != GUARD_LEARNING;
    return EILC_OK;
}

eilc_status client_read_record(eilc_plant *plant, uint64_t number, const eilc_trial **trial,
                               eilc_error *error)
{
    cloud_sync *s = NULL;
    *trial = NULL;
    TRY(client_pause(plant, &s, error));
    TRY(sync_settle(s, read_record(plant, s, number, error), error));
    *trial = &plant->described;
    return EILC_OK;
}

static eilc_status read_state(cloud_sync *s, eilc_error *error)
{
    message_header header = {MESSAGE_STATE, 0, ANY_TRIAL};
    const uint8_t *body = NULL;
    trust_save(&s->trust); /* first, since a client that is running moves on */
    TRY(read_message(s, &header, &body, error));
    return sync_adopt_stored(s, body, header.trial, error);
}

eilc_status client_read_state(eilc_plant *plant, const double **feedforward, eilc_error *error)
{
    cloud_sync *s = NULL;
    *feedforward = NULL;
    TRY(client_pause(plant, &s, error));
    TRY(sync_settle(s, read_state(s, error), error));
    const double *learned = s->learner.now.feedforward;
    const bool limited = plant->task.local && plant->plan.shape.version > 1;
    *feedforward = limited ? client_limit(plant, learned) : learned;
    return EILC_OK;
}

static eilc_status roll_back(eilc_plant *plant, cloud_sync *s, uint64_t number,
                             const eilc_trial **trial, eilc_error *error)
{
    bool older = false;
    TRY(sync_fetch_for_rollback(s, &older, error));
    const uint64_t next = s->next;
    const uint64_t due = s->trust.checkpoint.trial;
    const bool as_it_is = older && number == next;
    if (!as_it_is) {
        if (number == 0 || number >= next) {
            return FAIL(error, EILC_INVALID,
                        "trial %" PRIu64 " is not stored; eilc history lists those that are",
                        number);
        }
        TRY(read_record(plant, s, number, error));
        learner_forget_log(&s->learner, &s->learner.read);
    }
    TRY(sync_restate(s, as_it_is ? &s->learner.now : &s->learner.read, error));
    if (older) {
        summary_warn(&plant->summary,
                     "the store was older than the one that this client had confirmed, and is now "
                     "accepted: its next trial is %" PRIu64 ", where trial %" PRIu64 " was due",
                     next, due);
    }
    *trial = as_it_is ? NULL : &plant->described;
    return EILC_OK;
}

eilc_status eilc_plant_rollback(eilc_plant *plant, uint64_t number, const eilc_trial **trial,
                                eilc_error *error)
{
    const eilc_trial *unwanted = NULL;
    trial = trial != NULL ? trial : &unwanted;
    *trial = NULL;
    TRY(client_require_version_2(plant, "a rollback", error));
    if (!plant->plan.shape.client_accumulates) {
        return FAIL(error, EILC_INVALID,
                    "under encryption.scales the cloud holds the feedforward itself, and cannot go "
                    "back; set up again with automatic scales or, to accept an older store, delete "
                    "the .client file beside the key");
    }
    if (plant->parts.cloud->read == NULL) {
        return FAIL(error, EILC_INVALID,
                    "this plant's cloud stores no trials; set the problem up, and open its key");
    }
    cloud_sync *s = NULL;
    TRY(client_pause(plant, &s, error));
    return sync_settle(s, roll_back(plant, s, number, trial, error), error);
}
