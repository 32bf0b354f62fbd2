/* Locks between processes, and between the handles of one. They end with their process, and are
 * always granted where the file system has none. A function that gives an int gives 0 or an errno.
 */
#ifndef EILC_OS_LOCK_H
#define EILC_OS_LOCK_H

#include <stdbool.h>

/* A handle on the numbered locks of a file, which this user must be able to write to. In a forked
 * child it holds nothing and can take nothing. */
typedef struct lock_file lock_file;

int lock_file_open(const char *path, bool create, lock_file **out);

/* Releases what it holds. NULL does nothing. */
void lock_file_close(lock_file *l);

/* False if another handle holds lock number `which` for all of `seconds`. */
bool lock_take(lock_file *l, int which, double seconds);
void lock_release(lock_file *l, int which);

/* A lock on a folder, which needs no room on its disk. A forked child shares it, as a daemon needs
 * to, until folder_lock_keep_from_children(). */
typedef struct folder_lock folder_lock;

/* EBUSY if another has it. */
int folder_lock_take(const char *path, folder_lock **out);

/* The calling process goes on holding it, and its later children will not. If that is the process
 * that took it, its earlier children lose it too. */
void folder_lock_keep_from_children(folder_lock *l);

/* NULL does nothing. */
void folder_lock_free(folder_lock *l);

#endif
