/* However the client's own file is changed, it gives a checkpoint that was written, or a message.
 */
#include "deploy/fuzzing.h"

#include "store/checkpoint_record.h"
#include "store/client_files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_VALUES = 600, BLOCK_BYTES = 4096 };

static char folder[] = "/tmp/eilc-fuzz-XXXXXX";
static char path[64];
static box_key *key;

static void clean_up(void)
{
    unlink(path);
    rmdir(folder);
}

static void prepare(void)
{
    secret_key *secret = NULL;
    REQUIRE(secret_generate(PARAMS_DEFAULT, &secret, NULL) == EILC_OK);
    REQUIRE(box_key_derive(secret, &key, NULL) == EILC_OK);
    secret_free(secret);
    REQUIRE(mkdtemp(folder) != NULL && atexit(clean_up) == 0);
    snprintf(path, sizeof path, "%s/fuzzed.client", folder);
}

static bool same_state(const checkpoint *x, const checkpoint *y, size_t values)
{
    bool same = x->trial == y->trial && x->serial == y->serial &&
                x->guard_trial == y->guard_trial && memcmp(x->tag, y->tag, sizeof x->tag) == 0;
    for (size_t i = 0; i < values; i++) {
        same = same && x->feedforward[i] == y->feedforward[i];
    }
    return same;
}

/* Two copies that differ as after a power cut, and then the script's edits. */
static void write_file(script *s, checkpoint *written, size_t values)
{
    const size_t spacing = (checkpoint_record_bytes(values) / BLOCK_BYTES + 1) * BLOCK_BYTES;
    envelope whole = resized_copy((const uint8_t *)"", 0, 2 * spacing);
    for (size_t i = 0; i < 2; i++) {
        checkpoint *m = &written[i];
        m->trial = 1 + script_take(s, 1);
        m->serial = script_take(s, 1);
        m->guard_trial = script_take(s, 1);
        m->counted_failures = script_take(s, 1);
        m->tag[0] = (uint8_t)i;
        for (size_t j = 0; j < values; j++) {
            m->feedforward[j] = (double)(j + i);
        }
        REQUIRE(checkpoint_record_seal(key, m, values, whole.bytes + i * spacing, NULL) == EILC_OK);
    }
    const size_t size = script_take(s, 1) & 1 ? script_take(s, 2) : whole.size;
    envelope edited = resized_copy(whole.bytes, whole.size, size);
    script_edit(s, edited.bytes, edited.size, SIZE_MAX);
    FILE *file = fopen(path, "wb");
    REQUIRE(file != NULL && fwrite(edited.bytes, 1, size, file) == size && fclose(file) == 0);
    envelope_clear(&whole);
    envelope_clear(&edited);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static double signals[4][MOST_VALUES];
    if (key == NULL) {
        prepare();
    }
    script s = {data, size};
    const size_t values = script_take(&s, 2) % MOST_VALUES;
    checkpoint written[] = {{.feedforward = signals[0]}, {.feedforward = signals[1]}};
    checkpoint found = {.feedforward = signals[2]};
    checkpoint again = {.feedforward = signals[3]};
    write_file(&s, written, values);

    checkpoint_store *files = NULL;
    eilc_error error = {""};
    REQUIRE(client_files_open(folder, "fuzzed", values, &files, NULL) == EILC_OK);
    const eilc_status status = files->merge(files, key, &found, &error);
    if (status == EILC_OK) {
        REQUIRE(same_state(&found, &written[0], values) || same_state(&found, &written[1], values));
        REQUIRE(files->merge(files, key, &again, NULL) == EILC_OK);
        REQUIRE(same_state(&found, &again, values) &&
                found.counted_failures == again.counted_failures);
    } else {
        REQUIRE(status == EILC_INVALID && found.trial == 0);
        REQUIRE(strstr(error.message, path) == error.message);
    }
    files->close(files);
    return 0;
}
