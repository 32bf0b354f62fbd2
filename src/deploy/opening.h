/* From a key file to a client, with its cloud and its own files. */
#ifndef EILC_DEPLOY_OPENING_H
#define EILC_DEPLOY_OPENING_H

#include "eilc.h"

/* eilc_plant_open(), but it starts no thread. With `read_only`, a key in a folder that cannot be
 * written opens too, and `read_only` then gets the reason why that client must check no update. */
eilc_status opening_open(const char *key_path, const char *cloud, eilc_error *read_only,
                         eilc_plant **plant, eilc_error *error);

#endif
