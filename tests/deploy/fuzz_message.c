/* Frames from raw bytes; and a real plant and cloud, with their messages edited both ways. */
#include "deploy/fuzzing.h"

#include "net/frame.h"

#include <math.h>
#include <string.h>

enum { LIMIT = 30000 };

static void read_frame(const uint8_t *data, size_t size)
{
    frame f;
    eilc_error error;
    if (frame_parse_request(data, LIMIT, &f, &error) == EILC_OK) {
        REQUIRE(f.size <= (f.kind == FRAME_MESSAGE ? LIMIT : FRAME_AHEAD_BYTES));
    }
    if (frame_parse_reply(data, LIMIT, &f, &error) != EILC_OK) {
        return;
    }
    REQUIRE(f.size <= LIMIT);
    if (f.kind == FRAME_REFUSAL) {
        envelope body = resized_copy(data + FRAME_HEADER_BYTES, size - FRAME_HEADER_BYTES, f.size);
        eilc_status status = frame_parse_refusal(body.bytes, body.size, &error);
        REQUIRE(status != EILC_OK && strpbrk(error.message, "\n\r\033") == NULL);
        envelope_clear(&body);
    }
}

typedef struct {
    channel channel;
    script *script;
    cloud *cloud;
    const shape *shape;
    envelope reply, record;
} noisy_line;

static envelope garble(script *s, const uint8_t *message, size_t size)
{
    size_t how = script_take(s, 1);
    envelope copy =
        resized_copy(message, size, how == UINT8_MAX ? script_take(s, 3) % (2 * size) : size);
    script_edit(s, copy.bytes, copy.size, how < 128 ? 0 : how % 4);
    return copy;
}

static eilc_status exchange(channel *self, const uint8_t *request, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    (void)timeout;
    noisy_line *line = (noisy_line *)self;
    envelope sent = garble(line->script, request, size);
    eilc_status status = cloud_handle(line->cloud, sent.bytes, sent.size, reply, reply_size, error);
    message_header header;
    if (status == EILC_OK && message_read_header(line->shape, sent.bytes, sent.size, &header) &&
        header.type == MESSAGE_LEARN && header.trial == 1) {
        const size_t bytes = message_bytes(line->shape, MESSAGE_RECORD);
        envelope_clear(&line->record);
        line->record = resized_copy(cloud_record(line->cloud), bytes, bytes);
    }
    envelope_clear(&sent);
    if (status != EILC_OK) {
        return EILC_DISCONNECTED;
    }
    envelope_clear(&line->reply);
    line->reply = garble(line->script, *reply, *reply_size);
    *reply = line->reply.bytes;
    *reply_size = line->reply.size;
    return EILC_OK;
}

/* Its store holds trial 1. */
static eilc_status read_stored(channel *self, stored_kind kind, uint64_t number,
                               const uint8_t **answer, size_t *size, eilc_error *error)
{
    noisy_line *line = (noisy_line *)self;
    if (kind == STORED_STATE) {
        uint8_t fetch[MESSAGE_HEADER_BYTES];
        message_write_header(line->shape, fetch, (message_header){MESSAGE_FETCH, 0, 0});
        return exchange(self, fetch, sizeof fetch, 0, answer, size, error);
    }
    if (number != 1 || line->record.bytes == NULL) {
        return FAIL(error, EILC_INVALID, "not stored");
    }
    envelope_clear(&line->reply);
    line->reply = garble(line->script, line->record.bytes, line->record.size);
    *answer = line->reply.bytes;
    *size = line->reply.size;
    return EILC_OK;
}

static void close_line(channel *self)
{
    noisy_line *line = (noisy_line *)self;
    envelope_clear(&line->reply);
    envelope_clear(&line->record);
    cloud_free(line->cloud);
}

static void converse(script *s)
{
    const specimen *valid = specimen_pick(s);
    noisy_line line = {.channel = {.exchange = exchange,
                                   .read = read_stored,
                                   .close = close_line,
                                   .learning_seconds = NAN},
                       .script = s,
                       .shape = &valid->job.shape};
    key_file k;
    eilc_plant *plant = NULL;
    REQUIRE(key_file_decode(&valid->key_bytes, "specimen", &k, NULL) == EILC_OK);
    REQUIRE(cloud_create(&valid->job, false, &line.cloud, NULL) == EILC_OK);
    exercise_plant(&k, &line.channel, 2, &plant);

    const eilc_trial *trial = NULL;
    const double *feedforward = NULL;
    eilc_error error;
    REQUIRE((client_read_record(plant, 1, &trial, &error) == EILC_OK) == (trial != NULL));
    const eilc_status rolled_back = eilc_plant_rollback(plant, 1, NULL, &error);
    const eilc_status status = client_read_state(plant, &feedforward, &error);
    REQUIRE((status == EILC_OK) == (feedforward != NULL));
    REQUIRE(rolled_back != EILC_BAD_REPLY || status == EILC_BAD_REPLY);
    eilc_plant_free(plant);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size > 0 && data[0] >= 128) {
        converse(&(script){data + 1, size - 1});
    } else if (size >= FRAME_HEADER_BYTES) {
        read_frame(data, size);
    }
    return 0;
}
