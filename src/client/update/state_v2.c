/* Version 2 of the sealed state: the trial that the store must keep, in the clear, and then a box
 * with the journal and the vectors. */
#include "client/update/state.h"

#include "base/bytes.h"
#include "client/update/guard_record.h"

#include <string.h>

enum { WORD = 8, CLEAR_BYTES = WORD, JOURNAL_BYTES = JOURNAL_WORDS * WORD };
enum { AT_GUARD = offsetof(journal, guard) };
_Static_assert(AT_GUARD + GUARD_RECORD_BYTES == JOURNAL_BYTES, "a stored layout");

/* The vectors that are sealed, in order. */
static size_t vectors(const plan *p, const sealed_state *s, double **list)
{
    size_t count = 0;
    list[count++] = s->theta;
    if (p->shape.client_accumulates && plan_has_limits(p)) {
        list[count++] = s->unwound;
    }
    if (p->guard.on) {
        list[count++] = s->aside;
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

static eilc_status seal(cipher *c, const plan *p, sealed_state *in, uint64_t trial, uint8_t *out,
                        eilc_error *error)
{
    const size_t n = p->shape.coordinates;
    uint8_t *contents = out + CLEAR_BYTES + BOX_NONCE_BYTES;
    const guard_memory *g = &in->journal.guard;
    copy_words(contents, &in->journal, AT_GUARD / WORD);
    guard_record_write(g, contents + AT_GUARD);
    double *list[3];
    for (size_t i = 0, count = vectors(p, in, list); i < count; i++) {
        copy_words(contents + JOURNAL_BYTES + i * n * WORD, list[i], n);
    }
    /* A cloud whose replies are not all checked could steer which trial is best by a coefficient of
     * the key, and read that here. It is told only once, when the guard needs the trial. */
    const uint64_t kept =
        plan_checks_replies(p) || g->alarm != 0 ? guard_trial_to_keep(g, trial) : 0;
    store_u64(out, kept);
    return box_seal(c->box, (box_label){BOX_STATE, {trial, kept}}, out + CLEAR_BYTES,
                    contents_bytes(p), error);
}

static eilc_status unseal(cipher *c, const plan *p, const uint8_t *in, uint64_t trial,
                          uint8_t *scratch, sealed_state *out, eilc_error *error)
{
    const size_t n = p->shape.coordinates;
    const eilc_status status = box_open(c->box, (box_label){BOX_STATE, {trial, load_u64(in)}},
                                        in + CLEAR_BYTES, contents_bytes(p), scratch, error);
    if (status == EILC_BAD_REPLY) {
        return FAIL(error, status,
                    "its sealed state does not decrypt under this key, so it was changed, or is "
                    "another trial's or another job's");
    }
    TRY(status);
    memcpy(out->tag, in + p->shape.sealed_bytes - BOX_TAG_BYTES, BOX_TAG_BYTES);
    memset(out->unwound, 0, n * sizeof *out->unwound);
    copy_words(&out->journal, scratch, AT_GUARD / WORD);
    out->journal.guard = guard_record_read(scratch + AT_GUARD);
    double *list[3];
    for (size_t i = 0, count = vectors(p, out, list); i < count; i++) {
        copy_words(list[i], scratch + JOURNAL_BYTES + i * n * WORD, n);
    }
    return EILC_OK;
}

const state_format STATE_VERSION_2 = {seal, unseal};
