/* Whatever job file is accepted must be safe to serve a trial with. */
#include "deploy/fuzzing.h"

#include "base/bytes.h"
#include "store/shape_fields.h"

#include <stdlib.h>
#include <string.h>

enum { LARGEST_BODY = 4 << 20, MOST_SAMPLES = 8 };

/* An edited shape seldom fits the old ciphertexts, so it gets zeros of the size that it asks for.
 */
static void refit(envelope *e, const credential *c)
{
    size_t start = ENVELOPE_HEADER_BYTES + PSK_BYTES;
    if (e->size < start) {
        return;
    }
    cursor fields = {.in = e->bytes + start, .size = e->size - start};
    shape s = {.version = load_u32(e->bytes + 8)};
    if (s.version < 1 || s.version > FILE_VERSION) {
        return;
    }
    cursor_shape(&fields, &s);
    if (fields.failed || !shape_valid(&s) || job_file_body_bytes(&s) > LARGEST_BODY) {
        return;
    }
    size_t end = ENVELOPE_HEADER_BYTES + job_file_body_bytes(&s);
    envelope fitted = resized_copy(e->bytes, start + fields.at, end + ENVELOPE_DIGEST_BYTES);
    message_write_header(&s, fitted.bytes + end - message_bytes(&s, MESSAGE_STATE),
                         (message_header){MESSAGE_STATE, 0, 1});
    REQUIRE(envelope_seal(&fitted, FILE_JOB, s.version, c, NULL) == EILC_OK);
    envelope_clear(e);
    *e = fitted;
}

static void send_zeros(cloud *c, const shape *s, message_type type, size_t sample)
{
    size_t size = message_bytes(s, type);
    if (size == 0) {
        return;
    }
    uint8_t *request = calloc(size, 1);
    REQUIRE(request != NULL);
    message_write_header(s, request,
                         (message_header){type, (uint32_t)sample, type != MESSAGE_AHEAD});
    const uint8_t *reply = NULL;
    size_t reply_size = 0;
    message_header header;
    if (cloud_handle(c, request, size, &reply, &reply_size, NULL) == EILC_OK) {
        REQUIRE(message_read_header(s, reply, reply_size, &header));
    }
    free(request);
}

static void serve_trial(const job *j)
{
    const shape *s = &j->shape;
    cloud *c = NULL;
    if (cloud_create(j, false, &c, NULL) != EILC_OK) {
        return;
    }
    send_zeros(c, s, MESSAGE_FETCH, 0);
    send_zeros(c, s, MESSAGE_RESTATE, 0);
    send_zeros(c, s, MESSAGE_AHEAD, 0);
    for (size_t k = 0; s->feedback != FEEDBACK_LOCAL && k < s->samples && k < MOST_SAMPLES; k++) {
        send_zeros(c, s, MESSAGE_STEP, k);
    }
    send_zeros(c, s, MESSAGE_LEARN, 0);
    cloud_free(c);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    script s = {data, size};
    const specimen *valid = specimen_pick(&s);
    bool refitted = script_take(&s, 1) & 1;
    envelope e = edited_file(&s, &valid->job_bytes, FILE_JOB, &valid->credential);
    if (refitted) {
        refit(&e, &valid->credential);
    }
    job j;
    credential c;
    eilc_error error = {""};
    if (job_file_decode(&e, "fuzzed", &j, &c, &error) == EILC_OK) {
        serve_trial(&j);
        job_clear(&j);
    } else {
        REQUIRE(strstr(error.message, "fuzzed: ") == error.message);
    }
    envelope_clear(&e);
    return 0;
}
