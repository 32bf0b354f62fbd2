#define _GNU_SOURCE /* F_OFD_SETLK */
#include "store/lock.h"

#include "os/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <time.h>

static bool set_lock(int fd, int which, short type)
{
    struct flock byte = {.l_type = type, .l_whence = SEEK_SET, .l_start = which, .l_len = 1};
    return fcntl(fd, F_OFD_SETLK, &byte) == 0 || (errno != EAGAIN && errno != EACCES);
}

bool lock_take(int fd, int which, double seconds)
{
    const double limit = clock_seconds() + seconds;
    while (!set_lock(fd, which, F_WRLCK)) {
        if (clock_seconds() >= limit) {
            return false;
        }
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
    return true;
}

void lock_release(int fd, int which)
{
    set_lock(fd, which, F_UNLCK);
}
