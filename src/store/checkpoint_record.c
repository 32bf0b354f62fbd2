#include "store/checkpoint_record.h"

#include "base/bytes.h"

#include <string.h>

static const uint8_t MAGIC[8] = {'e', 'i', 'l', 'c', '-', 'o', 'w', 'n'};

enum { WORD = 8, AT_VERSION = 8, AT_BOX = 16, AT_CONTENTS = AT_BOX + BOX_NONCE_BYTES };

/* In the contents. The words between AT_OVERRUNS and the feedforward are zero. */
enum {
    AT_TRIAL = 0,
    AT_SERIAL = 8,
    AT_GUARD_TRIAL = 16,
    AT_GUARD_BEST = 24,
    AT_COUNTED_FAILURES = 32,
    AT_TAG = 40,
    AT_LATE_REPLY = AT_TAG + BOX_TAG_BYTES,
    AT_OVERRUNS = AT_LATE_REPLY + WORD,
    AT_FEEDFORWARD = 32 * WORD
};

static const box_label LABEL = {BOX_CLIENT, {CHECKPOINT_RECORD_VERSION, 0}};

static size_t contents_bytes(size_t values)
{
    return AT_FEEDFORWARD + values * WORD;
}

size_t checkpoint_record_bytes(size_t values)
{
    return AT_BOX + BOX_OVERHEAD + contents_bytes(values);
}

eilc_status checkpoint_record_seal(box_key *key, const checkpoint *m, size_t values,
                                   uint8_t *record, eilc_error *error)
{
    uint8_t *contents = record + AT_CONTENTS;
    memcpy(record, MAGIC, sizeof MAGIC);
    store_u64(record + AT_VERSION, CHECKPOINT_RECORD_VERSION);
    memset(contents, 0, AT_FEEDFORWARD);
    store_u64(contents + AT_TRIAL, m->trial);
    store_u64(contents + AT_SERIAL, m->serial);
    store_u64(contents + AT_GUARD_TRIAL, m->guard_trial);
    store_u64(contents + AT_GUARD_BEST, m->guard_best);
    store_u64(contents + AT_COUNTED_FAILURES, m->counted_failures);
    store_u64(contents + AT_LATE_REPLY, m->had_late_reply);
    store_u64(contents + AT_OVERRUNS, m->overruns);
    memcpy(contents + AT_TAG, m->tag, sizeof m->tag);
    for (size_t i = 0; i < values; i++) {
        store_f64(contents + AT_FEEDFORWARD + i * WORD, m->feedforward[i]);
    }
    return box_seal(key, LABEL, record + AT_BOX, contents_bytes(values), error);
}

checkpoint_condition checkpoint_record_open(box_key *key, uint8_t *record, size_t values,
                                            checkpoint *m)
{
    uint8_t *contents = record + AT_CONTENTS;
    const uint64_t version = load_u64(record + AT_VERSION);
    if (memcmp(record, MAGIC, sizeof MAGIC) != 0 || version < CHECKPOINT_RECORD_VERSION) {
        return CHECKPOINT_DAMAGED;
    }
    if (version > CHECKPOINT_RECORD_VERSION) {
        return CHECKPOINT_NEWER;
    }
    if (box_open(key, LABEL, record + AT_BOX, contents_bytes(values), contents, NULL) != EILC_OK) {
        return CHECKPOINT_DAMAGED;
    }
    *m = (checkpoint){.trial = load_u64(contents + AT_TRIAL),
                      .serial = load_u64(contents + AT_SERIAL),
                      .guard_trial = load_u64(contents + AT_GUARD_TRIAL),
                      .guard_best = load_u64(contents + AT_GUARD_BEST),
                      .overruns = load_u64(contents + AT_OVERRUNS),
                      .counted_failures = load_u64(contents + AT_COUNTED_FAILURES),
                      .had_late_reply = load_u64(contents + AT_LATE_REPLY) != 0};
    memcpy(m->tag, contents + AT_TAG, sizeof m->tag);
    return CHECKPOINT_SOUND;
}

void checkpoint_record_feedforward(const uint8_t *record, size_t values, double *feedforward)
{
    for (size_t i = 0; i < values; i++) {
        feedforward[i] = load_f64(record + AT_CONTENTS + AT_FEEDFORWARD + i * WORD);
    }
}
