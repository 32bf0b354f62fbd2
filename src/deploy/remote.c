#include "deploy/remote.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "net/client.h"
#include "plant/plant.h"
#include "store/disk.h"
#include "store/key_file.h"
#include "store/trials.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* How long the cloud may be silent on anything but a step. */
static const double PATIENCE_SECONDS = 10;
static const double PATIENCE_PER_TILE = 1e-3;

struct remote {
    channel channel; /* first, so that the plant's pointer is ours */
    client *client;
    shape shape;
    double patience;
    uint8_t token[FRAME_TOKEN_BYTES];
    bool distrusted;
    char folder[PATH_MAX]; /* the key file's */
    char marker[PATH_MAX]; /* there, and named for the set-up, so that it outlasts a renamed key */
};

static eilc_status require_trust(const remote *r, eilc_error *error)
{
    if (r->distrusted || access(r->marker, F_OK) == 0) {
        return FAIL(error, EILC_BAD_REPLY,
                    "this key was stopped for good after an invalid reply from the cloud, as %s "
                    "records; set up again, with a new key",
                    r->marker);
    }
    return EILC_OK;
}

/* The marker counts even if it is empty, as on a full disk. */
static void distrust(channel *self, eilc_error *error)
{
    remote *r = (remote *)self;
    r->distrusted = true;
    client_disconnect(r->client);
    int fd = open(r->marker, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd >= 0) {
        dprintf(fd, "%s\n", error != NULL ? error->message : "the cloud's reply was invalid");
        fsync(fd);
        close(fd);
        disk_sync_folder(r->folder);
    } else if (errno != EEXIST && error != NULL) {
        error_write(error, "%s. %s could not be written (%s), so delete the key file yourself",
                    error->message, r->marker, strerror(errno));
    }
}

static eilc_status ask_patiently(remote *r, frame_kind kind, const uint8_t *bytes, size_t size,
                                 size_t limit, const uint8_t **answer, size_t *answer_size,
                                 eilc_error *error)
{
    client_request request = {kind, bytes, size, limit, r->patience, true, false};
    return client_ask(r->client, &request, answer, answer_size, error);
}

static eilc_status claim(remote *r, eilc_error *error)
{
    const uint8_t *nothing = NULL;
    size_t size = 0;
    TRY(client_connect(r->client, error));
    return ask_patiently(r, FRAME_CLAIM, r->token, sizeof r->token, 0, &nothing, &size, error);
}

static eilc_status exchange(channel *self, const uint8_t *message, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    remote *r = (remote *)self;
    const shape *s = &r->shape;
    if (timeout > 0) {
        /* A program may fork between beginning a trial and its first sample. */
        if (client_inherited(r->client) && load_u32(message + 4) == 0) {
            TRY(claim(r, error));
        }
        client_request step = {FRAME_MESSAGE, message, size, message_bytes(s, MESSAGE_OUTPUT),
                               timeout,       false,   false};
        return client_ask(r->client, &step, reply, reply_size, error);
    }
    /* With local feedback a LEARN holds its whole trial, so a connection that broke meanwhile need
     * not cost that trial: the cloud still checks its number. */
    bool stands_alone = size == message_bytes(s, MESSAGE_FETCH) || s->feedback == FEEDBACK_LOCAL;
    if (stands_alone && !client_connected(r->client)) {
        TRY(claim(r, error));
    }
    return ask_patiently(r, FRAME_MESSAGE, message, size, message_bytes(s, MESSAGE_STATE), reply,
                         reply_size, error);
}

eilc_status remote_read(remote *line, frame_kind kind, uint64_t number, const uint8_t **answer,
                        size_t *size, eilc_error *error)
{
    TRY(require_trust(line, error));
    if (!client_connected(line->client)) {
        TRY(client_connect(line->client, error));
    }
    uint8_t field[sizeof number];
    store_u64(field, number);
    bool record = kind == FRAME_RECORD;
    size_t limit = kind == FRAME_LIST
                       ? (size_t)(STORE_KEEP_LIMIT + 1) * STORE_ENTRY_BYTES
                       : message_bytes(&line->shape, record ? MESSAGE_RECORD : MESSAGE_STATE);
    eilc_status status =
        ask_patiently(line, kind, field, record ? sizeof field : 0, limit, answer, size, error);
    if (status == EILC_BAD_REPLY) {
        distrust(&line->channel, error);
    }
    return status;
}

static void close_line(channel *self)
{
    remote *r = (remote *)self;
    client_free(r->client);
    free(r);
}

static eilc_status place_marker(remote *r, const char *key_path, const credential *c,
                                eilc_error *error)
{
    if (realpath(key_path, r->folder) == NULL) {
        return FAIL(error, EILC_INVALID, "%s: its folder cannot be found: %s; keep it in a file",
                    key_path, strerror(errno));
    }
    strrchr(r->folder, '/')[1] = '\0';
    char name[SETUP_NAME_SIZE + sizeof ".stopped"];
    snprintf(name, sizeof name, "%s.stopped", c->setup);
    return disk_join(r->marker, r->folder, name, error);
}

static eilc_status prepare(remote *r, const key_file *k, const char *key_path, const char *address,
                           eilc_error *error)
{
    const shape *s = &k->plan->shape;
    const tiling *t = &s->gains[GAIN_LEARNING];
    r->channel = (channel){exchange, distrust, close_line, NAN};
    r->shape = *s;
    r->patience = PATIENCE_SECONDS + PATIENCE_PER_TILE * (double)tiling_count(t);
    TRY(place_marker(r, key_path, &k->credential, error));
    TRY(require_trust(r, error));
    if (RAND_bytes(r->token, sizeof r->token) != 1) {
        return FAIL(error, EILC_SYSTEM, "OpenSSL's random generator failed; check its set-up");
    }
    size_t room = message_bytes(s, MESSAGE_STATE) + message_bytes(s, MESSAGE_OUTPUT);
    return client_create(address, &k->credential, room, &r->client, error);
}

eilc_status remote_open(const char *key_path, const char *address, eilc_plant **plant,
                        remote **line, eilc_error *error)
{
    *plant = NULL;
    *line = NULL;
    key_file k;
    TRY(key_file_load(key_path, &k, error));
    remote *r = calloc(1, sizeof *r);
    if (r == NULL) {
        key_file_clear(&k);
        return OUT_OF_MEMORY(error);
    }
    eilc_status status = prepare(r, &k, key_path, address, error);
    if (status != EILC_OK) {
        free(r);
        key_file_clear(&k);
        return status;
    }
    credential_wipe(&k.credential);
    TRY(plant_create(k.plan, k.memory, k.key, &r->channel, plant, error));
    *line = r;
    return EILC_OK;
}

eilc_status eilc_plant_open(const char *key_path, const char *cloud, eilc_plant **plant,
                            eilc_error *error)
{
    double started = clock_seconds();
    remote *line = NULL;
    TRY(remote_open(key_path, cloud, plant, &line, error));
    plant_count_setup(*plant, started);
    return EILC_OK;
}
