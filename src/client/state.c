#include "client/state.h"

#include "base/bytes.h"
#include "law/feedforward.h"

#include <string.h>

enum { WORD = 8, CLEAR_BYTES = WORD, JOURNAL_BYTES = JOURNAL_WORDS * WORD };
_Static_assert(sizeof(journal) % WORD == 0 && sizeof(journal) <= JOURNAL_BYTES, "a stored layout");

sealed_state state_create(arena *a, const plan *p)
{
    const size_t n = p->shape.coordinates;
    return (sealed_state){.theta = mat_zeros(a, n, 1).v,
                          .unwound = mat_zeros(a, n, 1).v,
                          .best = mat_zeros(a, n, 1).v};
}

/* The vectors that are sealed, in order. */
static size_t vectors(const plan *p, const sealed_state *s, double **list)
{
    size_t count = 0;
    list[count++] = s->theta;
    if (p->shape.client_accumulates && plan_has_limits(p)) {
        list[count++] = s->unwound;
    }
    if (p->guard.on) {
        list[count++] = s->best;
    }
    return count;
}

static size_t contents_bytes(const plan *p)
{
    return p->shape.sealed_bytes - CLEAR_BYTES - BOX_OVERHEAD;
}

/* Between this machine's words and little-endian ones, either way. */
static void copy_words(void *out, const void *in, size_t count)
{
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    memcpy(out, in, count * WORD);
#else
    for (size_t i = 0; i < count * WORD; i++) {
        ((uint8_t *)out)[i] = ((const uint8_t *)in)[i ^ (WORD - 1)];
    }
#endif
}

eilc_status state_seal(sealer *s, const plan *p, sealed_state *in, uint64_t trial, uint8_t *high,
                       eilc_error *error)
{
    const size_t n = p->shape.coordinates;
    if (p->shape.version == 1) {
        vector_add_scaled(in->unwound, 1, in->theta, n);
        return seal_high(s, in->unwound, trial, high, error);
    }
    uint8_t *contents = high + CLEAR_BYTES + BOX_NONCE_BYTES;
    memset(contents, 0, JOURNAL_BYTES);
    copy_words(contents, &in->journal, sizeof(journal) / WORD);
    double *list[3];
    for (size_t i = 0, count = vectors(p, in, list); i < count; i++) {
        copy_words(contents + JOURNAL_BYTES + i * n * WORD, list[i], n);
    }
    /* A cloud whose replies are not all checked could steer which trial is best by a coefficient of
     * the key, and read that here. It is told only once, when the guard needs the trial. */
    const bool checked = p->shape.client_accumulates && p->shape.feedback != FEEDBACK_INTEGER;
    const uint64_t kept = checked || in->journal.guard.alarm != 0 ? in->journal.guard.best : 0;
    store_u64(high, kept);
    return box_seal(s->box, (box_label){BOX_STATE, {trial, kept}}, high + CLEAR_BYTES,
                    contents_bytes(p), error);
}

eilc_status state_unseal(sealer *s, const plan *p, const uint8_t *high, uint64_t trial,
                         uint8_t *scratch, sealed_state *out, eilc_error *error)
{
    const size_t n = p->shape.coordinates;
    memset(out->unwound, 0, n * sizeof *out->unwound);
    if (p->shape.version == 1) {
        out->journal = (journal){.updated = trial > 0 || !p->shape.client_accumulates, .scale = 1};
        return unseal_high(s, high, trial, out->theta, error);
    }
    const eilc_status status = box_open(s->box, (box_label){BOX_STATE, {trial, load_u64(high)}},
                                        high + CLEAR_BYTES, contents_bytes(p), scratch, error);
    if (status == EILC_BAD_REPLY) {
        return FAIL(error, status,
                    "its sealed state does not decrypt under this key, so it was changed, or is "
                    "another trial's or another job's");
    }
    TRY(status);
    copy_words(&out->journal, scratch, sizeof(journal) / WORD);
    double *list[3];
    for (size_t i = 0, count = vectors(p, out, list); i < count; i++) {
        copy_words(list[i], scratch + JOURNAL_BYTES + i * n * WORD, n);
    }
    return EILC_OK;
}
