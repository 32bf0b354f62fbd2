/* The work that a split step does ahead. It needs the job alone, changes nothing and belongs to no
 * trial, so any thread or connection may have its own. */
#ifndef EILC_CLOUD_PRECOMPUTE_H
#define EILC_CLOUD_PRECOMPUTE_H

#include "protocol/channel.h"
#include "protocol/job.h"

/* A channel that answers AHEAD messages without allocating, and gives EILC_INVALID for anything
 * else. The job must outlive it. */
eilc_status cloud_precompute_open(const job *j, channel **out, eilc_error *error);

#endif
