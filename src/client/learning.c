/* The messages of learning, between the learner and the channel. */
#include "client/internal.h"

#include "os/clock.h"

#include <inttypes.h>
#include <string.h>

static eilc_status refuse_older(eilc_plant *plant, uint64_t trial, eilc_error *error)
{
    if (plant->cloud->hang_up != NULL) { /* or the rollback would find the job busy */
        plant->cloud->hang_up(plant->cloud);
    }
    return FAIL(error, EILC_REFUSED,
                "the cloud's store is older than the one that this client has confirmed: it has "
                "gone back to trial %" PRIu64 ", where trial %" PRIu64
                " was due. If you restored it from a backup, 'eilc rollback KEY --trial %" PRIu64
                "' accepts it; if not, check that this is the right cloud",
                trial, plant->checkpoint.trial, trial);
}

eilc_status learning_check_range(const eilc_plant *plant, eilc_error *error)
{
    const plan *p = &plant->plan;
    for (size_t k = 0; k < p->shape.samples; k++) {
        TRY(plant_check_in(plant->next, plant->learner.now.feedforward + k * p->shape.inputs,
                           p->input_range, k, "the learned feedforward v", "input", error));
    }
    return EILC_OK;
}

eilc_status learning_adopt(eilc_plant *plant, const uint8_t *body, uint64_t trial,
                           eilc_error *error)
{
    plant->synchronised = false;
    eilc_status status = learner_read_state(&plant->learner, body, trial, error);
    if ((status == EILC_OK || status == EILC_OUT_OF_RANGE) && trust_is_older(plant, body)) {
        return refuse_older(plant, trial, error);
    }
    if (status == EILC_OK) {
        learner_adopt(&plant->learner);
        plant->next = trial;
        status = learning_check_range(plant, error);
    }
    if (status == EILC_OK) {
        trust_confirm(plant, body);
        plant->synchronised = true;
    }
    status = trust_count(plant, status, error);
    if (plant->unsaved) {
        trust_save(plant);
    }
    return status;
}

static eilc_status fetch(eilc_plant *plant, eilc_error *error)
{
    const uint8_t *body = NULL;
    uint64_t trial = 0;
    trust_save(plant); /* for what another process has confirmed */
    TRY(trust_require(plant, true, error));
    TRY(plant_ask(plant, MESSAGE_FETCH, &body, &trial, error));
    return learning_adopt(plant, body, trial, error);
}

eilc_status learning_fetch(eilc_plant *plant, eilc_error *error)
{
    return plant_judge(plant, fetch(plant, error), error);
}

eilc_status learning_commit(eilc_plant *plant, message_type type, double *waited, eilc_error *error)
{
    const shape *s = &plant->plan.shape;
    const double started = clock_seconds();
    const uint8_t *body = NULL;
    uint64_t trial = 0;
    TRY(plant_ask(plant, type, &body, &trial, error));
    *waited = clock_seconds() - started;
    if (s->version > 1 &&
        memcmp(body, plant->request + MESSAGE_HEADER_BYTES, update_state_bytes(s)) != 0) {
        return FAIL(error, EILC_BAD_REPLY, "its sealed state is not the one that was sent");
    }
    return learning_adopt(plant, body, trial, error);
}

static eilc_status send_trial(eilc_plant *plant, finished_trial trial, double *waited,
                              eilc_error *error)
{
    TRY(trust_require(plant, true, error));
    TRY(learner_write_trial(&plant->learner, trial, plant->request + MESSAGE_HEADER_BYTES, error));
    /* The trial is confirmed even if the next Θ is out of range, which the next begin will find. */
    const eilc_status status = learning_commit(plant, MESSAGE_LEARN, waited, error);
    return status == EILC_OUT_OF_RANGE ? EILC_OK : status;
}

eilc_status learning_send(eilc_plant *plant, finished_trial trial, double *waited,
                          eilc_error *error)
{
    return plant_judge(plant, send_trial(plant, trial, waited, error), error);
}

void learning_summarise(eilc_plant *plant)
{
    if (plant->unsaved && plant->repeater == NULL) {
        trust_save(plant);
    }
    if (plant->next != 0) {
        learner_summarise(&plant->learner, &plant->summary);
    } else {
        plant->summary.guard_trial = plant->checkpoint.guard_trial;
        plant->summary.guard_best = plant->checkpoint.guard_best;
        plant->summary.notice = NULL;
    }
    if (plant->trouble.message[0] != '\0') {
        plant_warn(plant, "%s", plant->trouble.message);
    }
}
