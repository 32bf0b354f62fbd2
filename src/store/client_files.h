/* The client's own files. They stand beside its key and are named for the set-up, so that they
 * outlast a renamed key: SETUP.client holds its checkpoint, SETUP.stopped ends the key, and
 * SETUP.failure-N stands for a counted failure until the checkpoint has it. */
#ifndef EILC_STORE_CLIENT_FILES_H
#define EILC_STORE_CLIENT_FILES_H

#include "client/checkpoint.h"

/* Touches no file. `values` is the length of the checkpoint's feedforward, or 0. */
eilc_status client_files_open(const char *folder, const char *setup, size_t values,
                              checkpoint_store **out, eilc_error *error);

#endif
