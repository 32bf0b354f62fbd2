#define _GNU_SOURCE /* F_OFD_SETLK */
#include "os/lock.h"

#include "os/clock.h"
#include "os/fork.h"
#include "os/posix/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

struct lock_file {
    descriptor file;
};

int lock_file_open(const char *path, bool create, lock_file **out)
{
    lock_file *l = *out = malloc(sizeof *l);
    if (l == NULL) {
        return ENOMEM;
    }
    const bool held = fork_hold(true);
    descriptor_adopt(&l->file, open(path, O_RDWR | O_CLOEXEC | (create ? O_CREAT : 0), 0666));
    const int cause = l->file.number < 0 ? errno : 0;
    fork_hold(held);
    if (cause != 0) {
        free(l);
        *out = NULL;
    }
    return cause;
}

void lock_file_close(lock_file *l)
{
    if (l != NULL) {
        descriptor_close(&l->file);
        free(l);
    }
}

static bool set_lock(const lock_file *l, int which, short type)
{
    struct flock byte = {.l_type = type, .l_whence = SEEK_SET, .l_start = which, .l_len = 1};
    return fcntl(l->file.number, F_OFD_SETLK, &byte) == 0 ||
           (errno != EAGAIN && errno != EACCES && errno != EBADF);
}

bool lock_take(lock_file *l, int which, double seconds)
{
    const double limit = clock_seconds() + seconds;
    while (!set_lock(l, which, F_WRLCK)) {
        if (clock_seconds() >= limit) {
            return false;
        }
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
    return true;
}

void lock_release(lock_file *l, int which)
{
    set_lock(l, which, F_UNLCK);
}

/* The lock is taken as an exclusive one, and then held as a shared one. That still keeps out
 * whoever comes to take it, and lets a holder move it to a descriptor of its own without a gap. */
struct folder_lock {
    inheritable shared; /* with children */
    uint64_t taker;     /* fork_epoch() of the process that took it */
    descriptor own;
};

static bool refused(int number, int kind)
{
    return flock(number, kind | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

int folder_lock_take(const char *path, folder_lock **out)
{
    folder_lock *l = *out = malloc(sizeof *l);
    if (l == NULL) {
        return ENOMEM;
    }
    const int number = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int cause = number < 0 ? errno : 0;
    *l = (folder_lock){inheritable_from(number), fork_epoch(), {.number = -1}};
    if (cause == 0 && (refused(number, LOCK_EX) || refused(number, LOCK_SH))) {
        cause = EBUSY;
    }
    if (cause != 0) {
        folder_lock_free(l);
        *out = NULL;
    }
    return cause;
}

void folder_lock_keep_from_children(folder_lock *l)
{
    const int shared = inheritable_release(&l->shared);
    if (shared < 0) {
        return;
    }
    const bool held = fork_hold(true);
    const int own = openat(shared, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    descriptor_adopt(&l->own, own);
    if (own >= 0) {
        flock(own, LOCK_SH | LOCK_NB);
        if (l->taker == fork_epoch()) {
            flock(shared, LOCK_UN);
        }
        close(shared);
    } else {
        l->shared = inheritable_from(shared);
    }
    fork_hold(held);
}

void folder_lock_free(folder_lock *l)
{
    if (l == NULL) {
        return;
    }
    const int shared = inheritable_release(&l->shared);
    if (shared >= 0) {
        close(shared);
    }
    if (l->own.number >= 0) {
        flock(l->own.number, LOCK_UN); /* a child that was just forked may not have closed it yet */
    }
    descriptor_close(&l->own);
    free(l);
}
