/* For LD_PRELOAD: writes a line to standard error before the main thread syncs a file or joins a
 * thread. */
#define _GNU_SOURCE /* RTLD_NEXT, gettid */
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

static void announce(const char *call)
{
    if (gettid() == getpid()) {
        fprintf(stderr, "waits in %s\n", call);
    }
}

EXPORTED int fsync(int fd)
{
    announce("fsync");
    return (int)syscall(SYS_fsync, fd);
}

EXPORTED int fdatasync(int fildes)
{
    announce("fdatasync");
    return (int)syscall(SYS_fdatasync, fildes);
}

EXPORTED int pthread_join(pthread_t th, void **thread_return)
{
    int (*join)(pthread_t, void **) = NULL;
    *(void **)&join = dlsym(RTLD_NEXT, "pthread_join");
    announce("pthread_join");
    return join(th, thread_return);
}
