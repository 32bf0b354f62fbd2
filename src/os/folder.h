/* Folders and paths. A function that gives an int gives 0 or an errno. */
#ifndef EILC_OS_FOLDER_H
#define EILC_OS_FOLDER_H

#include <stdint.h>

/* Bytes for the longest path, and for the longest name in a folder, with the final zero. */
enum { PATH_SIZE = 4096, FILE_NAME_SIZE = 256 };

/* The absolute path of something that exists, with links followed and "/" between its parts, in
 * PATH_SIZE bytes. */
int folder_resolve(const char *path, char *absolute);

/* Makes one folder. EEXIST if the name is taken. */
int folder_make(const char *path);

/* Calls `visit` with each name in the folder, in no order. 0 only if it saw them all. */
int folder_list(const char *path, void (*visit)(void *context, const char *name), void *context);

/* Makes the folder's list of names outlast a power cut, where the file system can. */
void folder_sync(const char *path);

/* What this user may still write on the disk of a file or folder. UINT64_MAX if it is not known. */
uint64_t folder_free_bytes(const char *path);

#endif
