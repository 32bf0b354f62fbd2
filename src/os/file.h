/* Files. A path is UTF-8. A function that gives an int gives 0 or an errno. No program that the
 * host starts inherits an open file. */
#ifndef EILC_OS_FILE_H
#define EILC_OS_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    intptr_t handle; /* −1 if it is not open */
} open_file;

typedef enum {
    FILE_READ,          /* waits for the writer of a named pipe */
    FILE_READ_AT_ONCE,  /* does not */
    FILE_UPDATE,        /* reads and writes a file that is there */
    FILE_CREATE_PRIVATE /* writes a new file that only its owner may read, or gives EEXIST */
} file_mode;

int file_open(open_file *f, const char *path, file_mode mode);

/* Does nothing if it is not open. */
int file_close(open_file *f);

/* Reads on from the last read, as a pipe needs. `got` is 0 only at the end. */
int file_read(open_file *f, void *bytes, size_t size, size_t *got);

/* `got` is less than `size` only at the end of the file. */
int file_read_at(open_file *f, uint64_t offset, void *bytes, size_t size, size_t *got);

/* Returns once all the bytes are on the disk. */
int file_write_durably(open_file *f, uint64_t offset, const void *bytes, size_t size);

/* Creates or empties a file, and opens it as a binary stream for fclose(). */
int file_create_stream(const char *path, FILE **stream);

typedef enum { FILE_IS_PLAIN, FILE_IS_FOLDER, FILE_IS_OTHER } file_type;

typedef struct {
    file_type type;
    uint64_t size;
    uint64_t version[4]; /* changes when the file is written to or replaced */
} file_facts;

/* These zero `facts` if they fail. file_examine_name() does not follow a link. */
int file_examine(const char *path, file_facts *facts);
int file_examine_name(const char *path, file_facts *facts);
int file_examine_open(open_file *f, file_facts *facts);

/* Of a file or a folder. It may be neither found nor missing, as in a folder that is closed to this
 * user. */
bool file_exists(const char *path);
bool file_is_missing(const char *path);

/* 0 if this user may write to the file or folder. */
int file_check_writable(const char *path);

/* In one step. Without `overwrite`, a name that is taken gives EEXIST. */
int file_rename(const char *from, const char *to, bool overwrite);
int file_remove(const char *path);

/* Whether an errno means a full disk, a used-up quota or a limit on a file's size. */
bool file_lacks_space(int cause);

#endif
