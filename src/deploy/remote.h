/* A channel to a server. */
#ifndef EILC_DEPLOY_REMOTE_H
#define EILC_DEPLOY_REMOTE_H

#include "protocol/channel.h"
#include "protocol/shape.h"
#include "store/credential.h"

/* Does not connect. */
eilc_status remote_create(const char *address, const credential *c, const shape *s, channel **out,
                          eilc_error *error);

#endif
