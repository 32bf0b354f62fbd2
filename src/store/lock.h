/* Locks between processes, and between the handles of one. They end with their process. */
#ifndef EILC_STORE_LOCK_H
#define EILC_STORE_LOCK_H

#include <stdbool.h>

/* Takes lock number `which` of a file that is open for writing, until lock_release() or close().
 * False if another holds it for all of `seconds`. True also where the file system has no locks. */
bool lock_take(int fd, int which, double seconds);
void lock_release(int fd, int which);

#endif
