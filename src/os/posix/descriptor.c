#include "os/posix/descriptor.h"

#include "os/fork.h"
#include "os/thread.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* The list changes only while forks are held off, so a child finds it whole and unlocked. */
static descriptor open_ones = {-1, &open_ones, &open_ones};
static mutex lock;

static void close_in_child(void)
{
    for (descriptor *d = open_ones.next; d != &open_ones; d = d->next) {
        close(d->number);
        d->number = -1;
    }
    open_ones.previous = open_ones.next = &open_ones;
}

/* At loading, since a C library may refuse to add a handler while a fork waits for our hold. */
__attribute__((constructor)) static void install(void)
{
    mutex_init(&lock);
    pthread_atfork(NULL, NULL, close_in_child);
}

void descriptor_adopt(descriptor *d, int number)
{
    *d = (descriptor){.number = number};
    if (number >= 0) {
        const int cause = errno;
        mutex_lock(&lock);
        d->previous = &open_ones;
        d->next = open_ones.next;
        d->previous->next = d->next->previous = d;
        mutex_unlock(&lock);
        errno = cause;
    }
}

void descriptor_close(descriptor *d)
{
    if (d->number >= 0) {
        const int cause = errno;
        const bool held = fork_hold(true);
        mutex_lock(&lock);
        d->previous->next = d->next;
        d->next->previous = d->previous;
        mutex_unlock(&lock);
        close(d->number);
        d->number = -1;
        fork_hold(held);
        errno = cause;
    }
}

inheritable inheritable_from(int number)
{
    struct stat file;
    return number >= 0 && fstat(number, &file) == 0
               ? (inheritable){number, file.st_dev, file.st_ino}
               : (inheritable){.number = -1};
}

int inheritable_release(inheritable *i)
{
    const inheritable now = inheritable_from(i->number);
    i->number = -1;
    return now.device == i->device && now.inode == i->inode ? now.number : -1;
}
