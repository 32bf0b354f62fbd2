/* A key's holder and its line to a server: what plants and histories have in common. */
#ifndef EILC_DEPLOY_REMOTE_H
#define EILC_DEPLOY_REMOTE_H

#include "net/frame.h"

typedef struct remote remote;

/* The line belongs to the plant, and is freed with it. */
eilc_status remote_open(const char *key_path, const char *address, eilc_plant **plant,
                        remote **line, eilc_error *error);

/* Asks for a LIST, a STATE, or the RECORD of trial `number`, and connects if need be. The job is
 * not claimed. The answer stays valid until the next call. */
eilc_status remote_read(remote *line, frame_kind kind, uint64_t number, const uint8_t **answer,
                        size_t *size, eilc_error *error);

#endif
