/* A store's files: making a new store, locking it, and connecting to it to write or to read. */
#ifndef EILC_STORE_STORE_FILE_H
#define EILC_STORE_STORE_FILE_H

#include "os/folder.h"
#include "os/lock.h"
#include "protocol/job.h"
#include "store/database.h"

enum { STORE_VERSION = 1 };

typedef struct {
    const job *job;
    const char *folder, *setup;
    char path[PATH_SIZE], lock_path[PATH_SIZE];
    lock_file *claim; /* NULL until it is claimed */
    database db;
} store_file;

/* Touches no file. The folder, the set-up and the job must outlive it. */
eilc_status store_file_name(store_file *f, const char *folder, const char *setup, const job *j,
                            eilc_error *error);
void store_file_close(store_file *f);

/* Becomes the store's one writer, and starts it at trial 1 if there is none. */
eilc_status store_file_claim(store_file *f, eilc_error *error);

/* Connects `f->db` for the writer, unless it is connected. */
eilc_status store_file_connect(store_file *f, eilc_error *error);

/* Runs `query`, perhaps more than once, with `f->db` connected. It needs no claim, no room on the
 * disk and no right to write. A store that is not there yet reads as it will before trial 1. */
typedef eilc_status store_query(void *context, eilc_error *error);
eilc_status store_file_read(store_file *f, store_query *query, void *context, eilc_error *error);

#endif
