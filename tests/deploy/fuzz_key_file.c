/* Whatever key file is accepted must be safe to run a trial with. */
#include "deploy/fuzzing.h"

#include "plant/sealing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A cloud for any shape, whose every result is zero. */
typedef struct {
    channel channel;
    sealer sealer;
    uint8_t *reply;
} zero_cloud;

static eilc_status exchange(channel *self, const uint8_t *request, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    (void)timeout;
    zero_cloud *c = (zero_cloud *)self;
    const shape *s = c->sealer.shape;
    message_header header;
    REQUIRE(message_read_header(s, request, size, &header));
    header.trial = header.type == MESSAGE_FETCH ? 1 : header.trial + (header.type == MESSAGE_LEARN);
    header.type = header.type == MESSAGE_STEP ? MESSAGE_OUTPUT : MESSAGE_STATE;
    *reply_size = message_bytes(s, header.type);
    free(c->reply);
    *reply = c->reply = calloc(*reply_size, 1);
    double *theta = calloc(s->coordinates, sizeof *theta);
    REQUIRE(c->reply != NULL && theta != NULL);
    message_write_header(s, c->reply, header);
    eilc_status status = EILC_OK;
    if (header.type == MESSAGE_STATE) {
        status =
            seal_high(&c->sealer, theta, header.trial - 1, c->reply + MESSAGE_HEADER_BYTES, error);
    }
    free(theta);
    return status;
}

static void close_cloud(channel *self)
{
    free(((zero_cloud *)self)->reply);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    script s = {data, size};
    const specimen *valid = specimen_pick(&s);
    envelope e = edited_file(&s, &valid->key_bytes, FILE_KEY, &valid->credential);
    key_file k;
    eilc_error error = {""};
    if (key_file_decode(&e, "fuzzed", &k, &error) == EILC_OK) {
        zero_cloud c = {
            .channel = {.exchange = exchange, .close = close_cloud, .learning_seconds = NAN},
            .sealer = {.key = k.key, .shape = &k.plan->shape}};
        eilc_plant *plant = NULL;
        exercise_plant(&k, &c.channel, 1, &plant);
        eilc_plant_free(plant);
    } else {
        REQUIRE(strstr(error.message, "fuzzed: ") == error.message);
    }
    envelope_clear(&e);
    return 0;
}
