#include "deploy/stored_cloud.h"

static eilc_status open_store(stored_cloud *c, eilc_error *error)
{
    return c->store != NULL ? EILC_OK
                            : trials_open(c->folder, c->setup, c->job, c->server, &c->store, error);
}

eilc_status stored_cloud_claim(stored_cloud *c, uint64_t *next, eilc_error *error)
{
    const uint8_t *state = NULL;
    size_t size = 0;
    TRY(open_store(c, error));
    TRY(trials_claim(c->store, error));
    TRY(trials_state(c->store, next, &state, &size, error));
    TRY(cloud_create(c->job, true, &c->cloud, error));
    return cloud_restore(c->cloud, state, size, error);
}

eilc_status stored_cloud_handle(stored_cloud *c, const uint8_t *message, size_t size,
                                message_header *header, const uint8_t **reply, size_t *reply_size,
                                eilc_error *error)
{
    if (!message_read_header(&c->job->shape, message, size, header)) {
        return FAIL(error, EILC_INVALID, "a malformed message of %zu bytes", size);
    }
    TRY(cloud_handle(c->cloud, message, size, reply, reply_size, error));
    if (header->type == MESSAGE_LEARN) {
        return trials_commit(c->store, header->trial, cloud_record(c->cloud), *reply, error);
    }
    return header->type == MESSAGE_RESTATE ? trials_restate(c->store, header->trial, *reply, error)
                                           : EILC_OK;
}

eilc_status stored_cloud_read(stored_cloud *c, stored_kind kind, uint64_t number,
                              const uint8_t **answer, size_t *size, eilc_error *error)
{
    TRY(open_store(c, error));
    return kind == STORED_LIST     ? trials_list(c->store, answer, size, error)
           : kind == STORED_RECORD ? trials_record(c->store, number, answer, size, error)
                                   : trials_state(c->store, &number, answer, size, error);
}

void stored_cloud_close(stored_cloud *c)
{
    cloud_free(c->cloud);
    trials_close(c->store);
    c->cloud = NULL;
    c->store = NULL;
}
