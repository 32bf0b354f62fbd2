#include "sim/memory_channel.h"

#include "cloud/precompute.h"

#include <stdlib.h>

typedef struct {
    channel channel;
    job job;
    cloud *cloud;
} memory_channel;

/* A call cannot be late here, and a simulated machine waits, so the deadline does not apply. */
static eilc_status exchange(channel *self, const uint8_t *request, size_t request_size,
                            double timeout, const uint8_t **reply, size_t *reply_size,
                            eilc_error *error)
{
    (void)timeout;
    cloud *c = ((memory_channel *)self)->cloud;
    const eilc_status status = cloud_handle(c, request, request_size, reply, reply_size, error);
    self->learning_seconds = cloud_learning_seconds(c);
    return status;
}

static eilc_status open_precompute(channel *self, channel **out, eilc_error *error)
{
    return cloud_precompute_open(&((memory_channel *)self)->job, out, error);
}

static void close_channel(channel *self)
{
    memory_channel *m = (memory_channel *)self;
    cloud_free(m->cloud);
    job_clear(&m->job);
    free(m);
}

eilc_status memory_channel_open(job *j, channel **out, eilc_error *error)
{
    *out = NULL;
    memory_channel *m = malloc(sizeof *m);
    if (m == NULL) {
        job_clear(j);
        return OUT_OF_MEMORY(error);
    }
    *m = (memory_channel){.channel = {.exchange = exchange,
                                      .close = close_channel,
                                      .open_precompute = open_precompute},
                          .job = *j};
    *j = (job){0};
    const eilc_status status = cloud_create(&m->job, true, &m->cloud, error);
    if (status != EILC_OK) {
        close_channel(&m->channel);
        return status;
    }
    *out = &m->channel;
    return EILC_OK;
}

const cloud *memory_channel_cloud(const channel *self)
{
    return ((const memory_channel *)self)->cloud;
}
