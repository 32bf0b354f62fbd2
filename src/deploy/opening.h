/* From a key file to a plant, with its cloud and its own files. */
#ifndef EILC_DEPLOY_OPENING_H
#define EILC_DEPLOY_OPENING_H

#include "eilc.h"

/* eilc_plant_open(). One that `only_reads` the store may have its key in a read-only folder. */
eilc_status opening_open(const char *key_path, const char *cloud, bool only_reads,
                         eilc_plant **plant, eilc_error *error);

#endif
