/* A channel to a cloud in the client's own process, with its job and its store in the key's folder.
 */
#ifndef EILC_DEPLOY_HOSTED_H
#define EILC_DEPLOY_HOSTED_H

#include "protocol/channel.h"
#include "store/credential.h"

/* Loads FOLDER/cloud.job, which must be of the key's set-up. */
eilc_status hosted_create(const char *folder, const credential *of_key, channel **out,
                          eilc_error *error);

#endif
