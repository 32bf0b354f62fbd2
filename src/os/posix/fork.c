#define _GNU_SOURCE /* MADV_WIPEONFORK */
#include "os/fork.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

/* A page that the kernel zeroes in a child, however that was forked. Unlike a process id it needs
 * no system call, and cannot come round again. NULL before Linux 4.14. */
static _Atomic uint64_t *stamp;
static _Atomic uint64_t issued;

/* For emulators that accept the advice and ignore it. */
static void wipe_stamp(void)
{
    atomic_store(stamp, 0);
}

static void map_stamp(void)
{
    void *page =
        mmap(NULL, sizeof *stamp, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED) {
        return;
    }
    stamp = page;
    if (madvise(page, sizeof *stamp, MADV_WIPEONFORK) != 0 ||
        pthread_atfork(NULL, NULL, wipe_stamp) != 0) {
        stamp = NULL;
        munmap(page, sizeof *stamp);
    }
}

uint64_t fork_epoch(void)
{
    static pthread_once_t first = PTHREAD_ONCE_INIT;
    pthread_once(&first, map_stamp);
    if (stamp == NULL) {
        return (uint64_t)getpid();
    }
    uint64_t epoch = atomic_load(stamp);
    if (epoch == 0) {
        atomic_compare_exchange_strong(stamp, &epoch, atomic_fetch_add(&issued, 1) + 1);
        epoch = atomic_load(stamp);
    }
    return epoch;
}

static pthread_rwlock_t fork_gate = PTHREAD_RWLOCK_INITIALIZER;

static void shut_gate(void)
{
    pthread_rwlock_wrlock(&fork_gate);
}

static void open_gate(void)
{
    pthread_rwlock_unlock(&fork_gate);
}

static void renew_gate(void)
{
    pthread_rwlock_init(&fork_gate, NULL);
}

static void install_gate(void)
{
    pthread_atfork(shut_gate, open_gate, renew_gate);
}

bool fork_hold(bool hold)
{
    static pthread_once_t first = PTHREAD_ONCE_INIT;
    static _Thread_local bool holding;
    const bool before = holding;
    if (hold && !before) {
        pthread_once(&first, install_gate);
        pthread_rwlock_rdlock(&fork_gate);
    } else if (before && !hold) {
        open_gate();
    }
    holding = hold;
    return before;
}
