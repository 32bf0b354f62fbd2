/* A job's cloud with its store, in a server or in the client's own process. Close it after any
 * failure: the next claim restores the cloud from the store, so an update that was not committed is
 * never seen. */
#ifndef EILC_DEPLOY_STORED_CLOUD_H
#define EILC_DEPLOY_STORED_CLOUD_H

#include "cloud/cloud.h"
#include "protocol/channel.h"
#include "store/trials.h"

/* The owner sets the first four fields, and zeroes the rest. */
typedef struct {
    const job *job;
    const char *folder, *setup;
    const store_server *server; /* NULL in the client's process */
    trial_store *store;
    cloud *cloud; /* once the job is claimed */
} stored_cloud;

/* Makes it the job's one learner. `next` gets the next trial's number. */
eilc_status stored_cloud_claim(stored_cloud *c, uint64_t *next, eilc_error *error);

/* Answers a message, once what it changed is on the disk. `header` gets the message's. */
eilc_status stored_cloud_handle(stored_cloud *c, const uint8_t *message, size_t size,
                                message_header *header, const uint8_t **reply, size_t *reply_size,
                                eilc_error *error);

/* Needs no claim. */
eilc_status stored_cloud_read(stored_cloud *c, stored_kind kind, uint64_t number,
                              const uint8_t **answer, size_t *size, eilc_error *error);

/* It can be used again afterwards. */
void stored_cloud_close(stored_cloud *c);

#endif
