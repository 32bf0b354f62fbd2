/* A cloud in the client's own process. */
#ifndef EILC_SIM_MEMORY_CHANNEL_H
#define EILC_SIM_MEMORY_CHANNEL_H

#include "cloud/cloud.h"
#include "protocol/channel.h"

/* Takes over the job, even if it fails. */
eilc_status memory_channel_open(job *j, channel **out, eilc_error *error);

const cloud *memory_channel_cloud(const channel *self);

#endif
