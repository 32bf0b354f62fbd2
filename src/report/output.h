/* The folder that a command writes its results in. */
#ifndef EILC_REPORT_OUTPUT_H
#define EILC_REPORT_OUTPUT_H

#include "base/error.h"
#include "os/folder.h"

#include <stdio.h>

typedef struct {
    const char *name;         /* as the user gave it */
    char absolute[PATH_SIZE]; /* for the program may change its working folder */
} output_folder;

/* It runs in the C locale, and leaves errors on the stream. */
typedef void output_writer(FILE *out, const void *content);

/* Makes the folder if need be. `name` must outlive it. */
eilc_status output_open(output_folder *folder, const char *name, eilc_error *error);

/* Writes and flushes; returns 0 or the cause of failure. */
int output_append(FILE *out, output_writer *write, const void *content);
eilc_status output_failure(const output_folder *folder, const char *file, int cause,
                           eilc_error *error);

/* A reader sees the old file or the new one, never a part. */
eilc_status output_replace(const output_folder *folder, const char *file, output_writer *write,
                           const void *content, eilc_error *error);

#endif
