#define _GNU_SOURCE /* F_OFD_SETLK */
#include "os/lock.h"

#include "os/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

struct lock_file {
    int number;
};

int lock_file_open(const char *path, bool create, lock_file **out)
{
    lock_file *l = *out = malloc(sizeof *l);
    if (l == NULL) {
        return ENOMEM;
    }
    l->number = open(path, O_RDWR | O_CLOEXEC | (create ? O_CREAT : 0), 0666);
    const int cause = l->number < 0 ? errno : 0;
    if (cause != 0) {
        free(l);
        *out = NULL;
    }
    return cause;
}

void lock_file_close(lock_file *l)
{
    if (l != NULL) {
        close(l->number);
        free(l);
    }
}

static bool set_lock(const lock_file *l, int which, short type)
{
    struct flock byte = {.l_type = type, .l_whence = SEEK_SET, .l_start = which, .l_len = 1};
    return fcntl(l->number, F_OFD_SETLK, &byte) == 0 || (errno != EAGAIN && errno != EACCES);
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

struct folder_lock {
    int number;
};

int folder_lock_take(const char *path, folder_lock **out)
{
    folder_lock *l = *out = malloc(sizeof *l);
    if (l == NULL) {
        return ENOMEM;
    }
    l->number = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int cause = l->number < 0 ? errno : 0;
    if (cause == 0 && flock(l->number, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        cause = EBUSY;
    }
    if (cause != 0) {
        folder_lock_free(l);
        *out = NULL;
    }
    return cause;
}

void folder_lock_free(folder_lock *l)
{
    if (l != NULL && l->number >= 0) {
        close(l->number);
    }
    free(l);
}
