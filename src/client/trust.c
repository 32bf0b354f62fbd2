/* What the cloud is believed, and the checkpoint by which it is held to its word. */
#include "client/internal.h"

#include <inttypes.h>
#include <string.h>

/* Each signal that a reply pushes out of range can tell the cloud about one coefficient of the key,
 * of which it needs thousands. An honest machine seldom leaves its ranges this often. */
enum { STRIKE_LIMIT = 32 };

eilc_status plant_judge(eilc_plant *plant, eilc_status status, eilc_error *error)
{
    if (status != EILC_BAD_REPLY || plant->distrusted) {
        return status;
    }
    plant->distrusted = true;
    plant->synchronised = false;
    if (error != NULL) {
        const eilc_error cause = *error;
        error_write(error,
                    "the cloud's reply is invalid: %s. A cloud that alters replies could learn "
                    "the key, so this key has stopped for good; set up again, with a new key",
                    cause.message);
    }
    if (plant->files != NULL) {
        plant->files->stop(plant->files, error);
    }
    step_release(plant);
    if (plant->cloud->hang_up != NULL) {
        plant->cloud->hang_up(plant->cloud);
    }
    return status;
}

static eilc_status too_many_strikes(eilc_error *error)
{
    return FAIL(error, EILC_BAD_REPLY,
                "a signal has now left its range %d times, under replies that were late or cannot "
                "be checked",
                STRIKE_LIMIT);
}

eilc_status trust_require(eilc_plant *plant, bool everywhere, eilc_error *error)
{
    if (everywhere && plant->files != NULL && plant->files->check(plant->files, error) != EILC_OK) {
        plant->distrusted = true;
        plant->synchronised = false;
        return EILC_BAD_REPLY;
    }
    if (plant->distrusted) {
        return FAIL(error, EILC_BAD_REPLY,
                    "this key was stopped for good after an invalid reply from the cloud; set up "
                    "again, with a new key");
    }
    return plant->checkpoint.suspect_failures < STRIKE_LIMIT
               ? EILC_OK
               : plant_judge(plant, too_many_strikes(error), error);
}

/* By choosing which replies come late, a cloud can steer a signal to the edge of its range. */
bool trust_counts(const eilc_plant *plant)
{
    const plan *p = &plant->plan;
    const bool checked = p->update_check.probes.rows > 0 && p->shape.feedback != FEEDBACK_INTEGER;
    const bool steered = p->shape.feedback == FEEDBACK_REFRESH && plant->running &&
                         plant->stepper.held > plant->held_before;
    return p->shape.version > 1 && (!checked || steered);
}

eilc_status trust_count(eilc_plant *plant, eilc_status status, eilc_error *error)
{
    if (status != EILC_OUT_OF_RANGE || !trust_counts(plant)) {
        return status;
    }
    plant->unsaved = true;
    if (++plant->checkpoint.suspect_failures >= STRIKE_LIMIT) {
        return too_many_strikes(error);
    }
    if (error != NULL) {
        const eilc_error cause = *error;
        error_write(error,
                    "%s. Replies that were late or cannot be checked may have caused this, so the "
                    "key stops "
                    "at %d such failures, and has had %" PRIu64,
                    cause.message, STRIKE_LIMIT, plant->checkpoint.suspect_failures);
    }
    return status;
}

void trust_save(eilc_plant *plant)
{
    plant->unsaved = false;
    if (plant->files == NULL || plant->plan.shape.version == 1) {
        return;
    }
    eilc_error cause;
    if (plant->files->merge(plant->files, plant->sealer.box, &plant->checkpoint, &cause) ==
        EILC_OK) {
        plant->trouble.message[0] = '\0';
        return;
    }
    error_write(
        &plant->trouble,
        "%s. Learning goes on, but after a restart this client could miss an older store%s; "
        "free some space there, and let the client write to that file",
        cause.message,
        plant->plan.repeat ? ", and would lack the latest feedforward to repeat" : "");
}

eilc_status plant_attach(eilc_plant *plant, checkpoint_store *files, eilc_error *error)
{
    plant->files = files;
    if (plant->plan.shape.version > 1 &&
        files->merge(files, plant->sealer.box, &plant->checkpoint, error) == EILC_INVALID) {
        return EILC_INVALID;
    }
    if (!plant->plan.repeat || plant->checkpoint.trial == 0) {
        TRY(trust_require(plant, true, error));
    }
    plant->task.repeats = plant->plan.repeat;
    return plant->plan.repeat ? repeat_create(plant, error) : EILC_OK;
}

/* Only the key's holder can seal a state, so its tag names it. */
static const uint8_t *tag_of(const eilc_plant *plant, const uint8_t *body)
{
    return body + update_state_bytes(&plant->plan.shape) - BOX_TAG_BYTES;
}

bool trust_is_older(const eilc_plant *plant, const uint8_t *body)
{
    const checkpoint *m = &plant->checkpoint;
    const uint64_t serial = plant->learner.read.state.journal.serial;
    return m->trial != 0 &&
           (serial < m->serial ||
            (serial == m->serial && memcmp(tag_of(plant, body), m->tag, sizeof m->tag) != 0));
}

static void note_lesson(eilc_plant *plant)
{
    const lesson *now = &plant->learner.now;
    const guard_memory *g = &now->state.journal.guard;
    checkpoint *m = &plant->checkpoint;
    m->guard_trial = g->alarm;
    m->guard_best = g->alarm != 0 ? g->best : 0;
    if (m->feedforward != NULL) {
        memcpy(m->feedforward, now->feedforward,
               plant->task.samples * plant->task.inputs * sizeof *m->feedforward);
    }
}

void trust_confirm(eilc_plant *plant, const uint8_t *body)
{
    checkpoint *m = &plant->checkpoint;
    const uint64_t serial = plant->learner.now.state.journal.serial;
    if (plant->plan.shape.version == 1) {
        return;
    }
    if (m->trial != 0 && serial == m->serial) {
        if (m->guard_trial != 0) { /* which the cloud's state may not show yet */
            learner_note_overrun(&plant->learner, plant->next);
        }
        return;
    }
    m->trial = plant->next;
    m->serial = serial;
    memcpy(m->tag, tag_of(plant, body), sizeof m->tag);
    note_lesson(plant);
    trust_save(plant);
}

void trust_note_overrun(eilc_plant *plant)
{
    if (learner_note_overrun(&plant->learner, plant->next)) {
        note_lesson(plant);
        plant->unsaved = true;
    }
}
