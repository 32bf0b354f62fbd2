#include "deploy/hosted.h"

#include "cloud/precompute.h"
#include "deploy/stored_cloud.h"
#include "os/file.h"
#include "os/fork.h"
#include "store/disk.h"
#include "store/job_file.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    channel channel; /* first, so that the client's pointer is ours */
    job job;
    credential credential;
    char folder[PATH_SIZE];
    stored_cloud stored;
    uint64_t epoch; /* of the process that opened the store */
    bool spoiled;   /* by a step that failed, and could not wait for the store to close */
} hosted;

/* The claim on the job is then the parent's. */
static bool inherited(const hosted *h)
{
    return h->stored.store != NULL && h->epoch != fork_epoch();
}

static void hang_up(channel *self)
{
    hosted *h = (hosted *)self;
    stored_cloud_close(&h->stored);
    h->spoiled = false;
}

/* Lets go of a store that must be opened afresh. */
static void renew(hosted *h)
{
    if (h->spoiled || inherited(h)) {
        hang_up(&h->channel);
    }
    h->epoch = fork_epoch();
}

static eilc_status leave(hosted *h, eilc_status status)
{
    if (status != EILC_OK) {
        hang_up(&h->channel);
    }
    return status;
}

/* A call cannot be lost here, so the deadline does not apply. */
static eilc_status exchange(channel *self, const uint8_t *message, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    hosted *h = (hosted *)self;
    uint64_t next = 0;
    message_header header;
    const bool step = timeout > 0;
    if (step && inherited(h)) {
        return FAIL(error, EILC_INVALID, "this plant began before the process forked; fork first");
    }
    renew(h);
    if (h->stored.cloud == NULL) {
        TRY(leave(h, stored_cloud_claim(&h->stored, &next, error)));
    }
    const eilc_status status =
        stored_cloud_handle(&h->stored, message, size, &header, reply, reply_size, error);
    h->spoiled = status != EILC_OK;
    return step ? status : leave(h, status);
}

static eilc_status read_stored(channel *self, stored_kind kind, uint64_t number,
                               const uint8_t **answer, size_t *size, eilc_error *error)
{
    hosted *h = (hosted *)self;
    renew(h);
    return leave(h, stored_cloud_read(&h->stored, kind, number, answer, size, error));
}

static eilc_status open_precompute(channel *self, channel **out, eilc_error *error)
{
    return cloud_precompute_open(&((hosted *)self)->job, out, error);
}

static void close_hosted(channel *self)
{
    hosted *h = (hosted *)self;
    hang_up(self);
    job_clear(&h->job);
    credential_wipe(&h->credential);
    free(h);
}

static eilc_status load(hosted *h, const credential *of_key, eilc_error *error)
{
    char path[PATH_SIZE];
    TRY(disk_join(path, h->folder, "cloud.job", error));
    if (file_is_missing(path)) {
        return FAIL(error, EILC_INVALID,
                    "%s: is not there; name the server with --cloud HOST:PORT, or keep the job "
                    "beside its key to work without one",
                    path);
    }
    TRY(job_file_load(path, &h->job, &h->credential, error));
    if (strcmp(h->credential.setup, of_key->setup) != 0) {
        return FAIL(error, EILC_INVALID,
                    "%s: is from another set-up than the key; put the key's own job there", path);
    }
    return EILC_OK;
}

eilc_status hosted_create(const char *folder, const credential *of_key, channel **out,
                          eilc_error *error)
{
    *out = NULL;
    hosted *h = calloc(1, sizeof *h);
    if (h == NULL) {
        return OUT_OF_MEMORY(error);
    }
    h->channel = (channel){.exchange = exchange,
                           .read = read_stored,
                           .hang_up = hang_up,
                           .close = close_hosted,
                           .learning_seconds = NAN,
                           .open_precompute = open_precompute};
    h->stored = (stored_cloud){.job = &h->job, .folder = h->folder, .setup = h->credential.setup};
    snprintf(h->folder, sizeof h->folder, "%s", folder);
    const eilc_status status = load(h, of_key, error);
    if (status != EILC_OK) {
        close_hosted(&h->channel);
        return status;
    }
    *out = &h->channel;
    return EILC_OK;
}
