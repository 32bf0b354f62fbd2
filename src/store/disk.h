/* Files that appear whole or not at all, and that only their owner may read. A failure to write
 * leaves its cause in errno. */
#ifndef EILC_STORE_DISK_H
#define EILC_STORE_DISK_H

#include "base/error.h"
#include "os/folder.h"

typedef struct {
    char path[PATH_SIZE];
    char draft[PATH_SIZE + 16]; /* empty once there is nothing to discard */
} staged_file;

/* Writes PATH_SIZE bytes at most. */
eilc_status disk_join(char *path, const char *folder, const char *name, eilc_error *error);

/* The absolute path of the folder that a file is really in, in PATH_SIZE bytes. */
eilc_status disk_folder_of(const char *path, char *folder, eilc_error *error);

/* Makes the folder and those above it, if need be. */
eilc_status disk_make_folder(const char *folder, eilc_error *error);

/* Gives `f->draft` a name beside `f->path` that no other writer has. */
eilc_status disk_name_draft(staged_file *f, eilc_error *error);

/* Puts the bytes on the disk, as the draft of `f->path`. */
eilc_status disk_stage(staged_file *f, const uint8_t *bytes, size_t size, eilc_error *error);

/* Gives a staged file its name. Without `overwrite`, a file of that name is an error. */
eilc_status disk_publish(staged_file *f, bool overwrite, eilc_error *error);

void disk_discard(staged_file *f);

#endif
