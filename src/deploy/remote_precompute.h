/* A second connection to a server, for the work that a split step does ahead. Its long replies thus
 * never stand in front of a sample's, and the server works on them in another thread. */
#ifndef EILC_DEPLOY_REMOTE_PRECOMPUTE_H
#define EILC_DEPLOY_REMOTE_PRECOMPUTE_H

#include "net/connection.h"
#include "protocol/channel.h"
#include "protocol/shape.h"

/* To the same server as `first`. It connects whenever it has to, and claims nothing. */
eilc_status remote_precompute_open(const connection *first, const shape *s, double patience,
                                   channel **out, eilc_error *error);

#endif
