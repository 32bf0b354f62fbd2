/* The client's own files. They stand beside its key and are named for the set-up, so that they
 * outlast a renamed key: SETUP.client holds its memo, and SETUP.stopped ends the key. */
#ifndef EILC_STORE_CLIENT_FILES_H
#define EILC_STORE_CLIENT_FILES_H

#include "plant/keeper.h"

/* Touches no file. `values` is the length of the memo's feedforward, or 0. */
eilc_status client_files_open(const char *folder, const char *setup, size_t values, keeper **out,
                              eilc_error *error);

#endif
