#include "client/trust.h"

#include "protocol/message.h"

#include <inttypes.h>
#include <openssl/sha.h>
#include <string.h>

static bool has_checkpoint(const plan *p)
{
    return p->shape.version > 1;
}

trust trust_create(arena *a, const plan *p, box_key *key, checkpoint_store *store)
{
    const shape *s = &p->shape;
    return (trust){.plan = p,
                   .key = key,
                   .store = has_checkpoint(p) ? store : NULL,
                   .checkpoint.feedforward =
                       p->repeat ? mat_zeros(a, s->samples, s->inputs).v : NULL};
}

static eilc_status merge(trust *t, eilc_error *error)
{
    t->unsaved = false;
    return t->store == NULL ? EILC_OK : t->store->merge(t->store, t->key, &t->checkpoint, error);
}

eilc_status trust_load(trust *t, eilc_error *error)
{
    if (merge(t, error) == EILC_INVALID) {
        return EILC_INVALID;
    }
    while (t->store != NULL &&
           t->store->has_failure(t->store, t->checkpoint.counted_failures + 1)) {
        trust_add_failures(t, 1);
    }
    return EILC_OK;
}

void trust_save(trust *t)
{
    eilc_error cause;
    if (merge(t, &cause) == EILC_OK) {
        t->trouble.message[0] = '\0';
        return;
    }
    error_write(
        &t->trouble,
        "%s. Learning goes on, but after a restart this client could miss an older store%s; "
        "free some space there, and let the client write to that file",
        cause.message, t->plan->repeat ? ", and would lack the latest feedforward to repeat" : "");
}

bool trust_is_older(const trust *t, const iterate *offered)
{
    const checkpoint *c = &t->checkpoint;
    const uint64_t serial = offered->state.journal.serial;
    return c->trial != 0 &&
           (serial < c->serial ||
            (serial == c->serial && memcmp(offered->state.tag, c->tag, sizeof c->tag) != 0));
}

void trust_note_feedforward(trust *t, const iterate *now)
{
    const shape *s = &t->plan->shape;
    const guard_memory *g = &now->state.journal.guard;
    checkpoint *c = &t->checkpoint;
    c->guard_trial = g->alarm;
    c->guard_best = g->alarm != 0 ? g->best : 0;
    if (c->feedforward != NULL) {
        memcpy(c->feedforward, now->feedforward, s->samples * s->inputs * sizeof *c->feedforward);
    }
    t->unsaved = true;
}

bool trust_count_overrun(trust *t)
{
    checkpoint *c = &t->checkpoint;
    const bool counts = t->plan->guard.on && c->trial != 0 && c->overruns < GUARD_OVERRUNS;
    c->overruns += counts;
    t->unsaved |= counts;
    return counts;
}

void trust_confirm(trust *t, const iterate *now, uint64_t number)
{
    checkpoint *c = &t->checkpoint;
    if (has_checkpoint(t->plan) && (c->trial == 0 || c->serial != now->state.journal.serial)) {
        c->trial = number;
        c->overruns = 0;
        c->serial = now->state.journal.serial;
        memcpy(c->tag, now->state.tag, sizeof c->tag);
        trust_note_feedforward(t, now);
    }
}

bool trust_lacks_checks(const plan *p)
{
    return has_checkpoint(p) && !plan_checks_replies(p);
}

void trust_note_late_reply(trust *t)
{
    t->unsaved |= !t->checkpoint.had_late_reply;
    t->checkpoint.had_late_reply = true;
}

/* A count alone shows a late reply too: one whose process ended before it could save that. */
bool trust_counts_failures(const trust *t)
{
    return trust_lacks_checks(t->plan) || t->checkpoint.had_late_reply ||
           t->checkpoint.counted_failures > 0;
}

void trust_add_failures(trust *t, uint64_t failures)
{
    t->checkpoint.counted_failures += failures;
    t->unsaved |= failures > 0;
}

eilc_status trust_check_failures(const trust *t, eilc_error *error)
{
    if (t->checkpoint.counted_failures < TRUST_FAILURE_LIMIT) {
        return EILC_OK;
    }
    return FAIL(error, EILC_BAD_REPLY,
                "a signal has now left its range %d times, under replies that were late or cannot "
                "be checked",
                TRUST_FAILURE_LIMIT);
}

static eilc_status count(trust *t, uint64_t failures, eilc_error *error)
{
    trust_add_failures(t, failures);
    TRY(trust_check_failures(t, error));
    return FAIL(error, EILC_OUT_OF_RANGE,
                "%s. Replies that were late or cannot be checked may have caused this, so the key "
                "stops at %d such failures, and has had %" PRIu64,
                error != NULL ? error->message : "", TRUST_FAILURE_LIMIT,
                t->checkpoint.counted_failures);
}

eilc_status trust_count_failure(trust *t, eilc_error *error)
{
    return count(t, 1, error);
}

eilc_status trust_count_state(trust *t, const uint8_t *body, eilc_error *error)
{
    if (!trust_counts_failures(t)) {
        return EILC_OUT_OF_RANGE;
    }
    const size_t size = message_bytes(&t->plan->shape, MESSAGE_STATE) - MESSAGE_HEADER_BYTES;
    uint8_t digest[TRUST_DIGEST_BYTES] = {0};
    const bool again =
        SHA256(body, size, digest) != NULL && memcmp(digest, t->counted_state, sizeof digest) == 0;
    memcpy(t->counted_state, digest, sizeof digest);
    return count(t, again ? 0 : 1, error);
}
