/* Whatever key file is accepted must be safe to run a trial with. */
#include "deploy/fuzzing.h"

#include "client/update/state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The specimen's own cloud; or, without that, one for any shape, whose every result is zero. */
typedef struct {
    channel channel;
    cloud *real;
    const plan *plan;
    cipher cipher;
    uint8_t *reply;
    uint64_t trial;
} some_cloud;

static void seal_zeros(arena *a, void *context)
{
    some_cloud *c = context;
    sealed_state zeros = state_create(a, c->plan);
    zeros.journal = (journal){.serial = c->trial, .updated = 1, .scale = 1};
    REQUIRE(state_format_of(c->plan)->seal(&c->cipher, c->plan, &zeros, c->trial - 1,
                                           c->reply + MESSAGE_HEADER_BYTES, NULL) == EILC_OK);
}

static eilc_status exchange(channel *self, const uint8_t *request, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    (void)timeout;
    some_cloud *c = (some_cloud *)self;
    const shape *s = &c->plan->shape;
    message_header header;
    REQUIRE(message_read_header(s, request, size, &header));
    if (c->real != NULL) {
        return cloud_handle(c->real, request, size, reply, reply_size, error);
    }
    const message_type asked = header.type;
    c->trial += asked == MESSAGE_LEARN;
    header.trial = asked == MESSAGE_AHEAD ? 0 : c->trial;
    header.type = asked == MESSAGE_STEP    ? MESSAGE_OUTPUT
                  : asked == MESSAGE_AHEAD ? MESSAGE_PRODUCTS
                                           : MESSAGE_STATE;
    *reply_size = message_bytes(s, header.type);
    free(c->reply);
    *reply = c->reply = calloc(*reply_size, 1);
    REQUIRE(c->reply != NULL);
    message_write_header(s, c->reply, header);
    if (asked == MESSAGE_LEARN) {
        memcpy(c->reply + MESSAGE_HEADER_BYTES, request + MESSAGE_HEADER_BYTES,
               update_state_bytes(s));
    } else if (asked == MESSAGE_FETCH) {
        arena *memory = arena_create();
        REQUIRE(arena_try(memory, seal_zeros, c, NULL) == EILC_OK);
        arena_free(memory);
    }
    return EILC_OK;
}

static void close_cloud(channel *self)
{
    some_cloud *c = (some_cloud *)self;
    cloud_free(c->real);
    box_key_free(c->cipher.box);
    free(c->reply);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    script s = {data, size};
    const specimen *valid = specimen_pick(&s);
    const bool real = script_take(&s, 1) & 1;
    envelope e = edited_file(&s, &valid->key_bytes, FILE_KEY, &valid->credential);
    key_file k;
    eilc_error error = {""};
    if (key_file_decode(&e, "fuzzed", &k, &error) == EILC_OK) {
        some_cloud c = {
            .channel = {.exchange = exchange, .close = close_cloud, .learning_seconds = NAN},
            .cipher = {.key = k.key, .shape = &k.plan->shape},
            .plan = k.plan,
            .trial = 1};
        REQUIRE(box_key_derive(k.key, &c.cipher.box, NULL) == EILC_OK);
        REQUIRE(!real || cloud_create(&valid->job, false, &c.real, NULL) == EILC_OK);
        eilc_plant *plant = NULL;
        exercise_plant(&k, &c.channel, 1, &plant);
        eilc_plant_free(plant);
    } else {
        REQUIRE(strstr(error.message, "fuzzed: ") == error.message);
    }
    envelope_clear(&e);
    return 0;
}
