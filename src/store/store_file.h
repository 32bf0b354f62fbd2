/* A store's file: making a new one, and connecting to one that is there. */
#ifndef EILC_STORE_STORE_FILE_H
#define EILC_STORE_STORE_FILE_H

#include "protocol/job.h"
#include "store/database.h"

enum { STORE_VERSION = 1 };

/* Writes the job's store as it is before trial 1. `d` is not connected, before or after. */
eilc_status store_file_create(database *d, const char *path, const char *setup, const job *j,
                              eilc_error *error);

/* Checks that it is a store of this set-up. The caller closes `d` whatever happens. */
eilc_status store_file_connect(database *d, const char *path, const char *setup, eilc_error *error);

#endif
