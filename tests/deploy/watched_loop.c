#define _GNU_SOURCE /* nftw */
#include "deploy/watched_loop.h"

#include <ftw.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

_Thread_local calls made;
atomic_bool disk_shut, sluggish, others_are_quick;
static _Thread_local bool is_loop;

enum { MOST_LENDERS = 256 };
static _Atomic(const pthread_mutex_t *) lenders[MOST_LENDERS];
static atomic_size_t lender_count;

#define WRAPPED(name, ...)                                                                         \
    int __real_##name(__VA_ARGS__);                                                                \
    int __wrap_##name(__VA_ARGS__);                                                                \
    int __wrap_##name(__VA_ARGS__)

WRAPPED(pthread_create, pthread_t *t, const pthread_attr_t *a, void *(*work)(void *), void *context)
{
    made.threads++;
    return __real_pthread_create(t, a, work, context);
}

WRAPPED(pthread_join, pthread_t t, void **result)
{
    made.joins++;
    return __real_pthread_join(t, result);
}

static void note_sync(void)
{
    made.syncs++;
    while (disk_shut && !is_loop) {
        usleep(1000);
    }
}

WRAPPED(fsync, int fd)
{
    note_sync();
    return __real_fsync(fd);
}

WRAPPED(fdatasync, int fd)
{
    note_sync();
    return __real_fdatasync(fd);
}

WRAPPED(pthread_mutex_lock, pthread_mutex_t *m)
{
    bool lends = false;
    for (size_t i = 0; i < MOST_LENDERS; i++) {
        lends |= lenders[i] == m;
    }
    made.locks++;
    made.plain_locks += !lends;
    return __real_pthread_mutex_lock(m);
}

WRAPPED(pthread_cond_timedwait, pthread_cond_t *c, pthread_mutex_t *m, const struct timespec *until)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    made.waits++;
    made.longest_wait = fmax(made.longest_wait, (double)(until->tv_sec - now.tv_sec) +
                                                    1e-9 * (double)(until->tv_nsec - now.tv_nsec));
    now.tv_sec += 60;
    const int result =
        __real_pthread_cond_timedwait(c, m, is_loop && others_are_quick ? &now : until);
    if (sluggish && !is_loop) {
        pthread_mutex_unlock(m);
        usleep(200000);
        __real_pthread_mutex_lock(m);
    }
    return result;
}

WRAPPED(pthread_mutex_init, pthread_mutex_t *m, const pthread_mutexattr_t *attributes)
{
    int protocol = PTHREAD_PRIO_NONE;
    if (attributes != NULL && pthread_mutexattr_getprotocol(attributes, &protocol) == 0 &&
        protocol == PTHREAD_PRIO_INHERIT) {
        lenders[lender_count++ % MOST_LENDERS] = m;
    }
    return __real_pthread_mutex_init(m, attributes);
}

char folder[64], key[96];
eilc_error error;

int make_folder(void **state)
{
    (void)state;
    is_loop = true;
    strcpy(folder, "/tmp/eilc-real-time-XXXXXX");
    return mkdtemp(folder) != NULL && snprintf(key, sizeof key, "%s/plant.key", folder) > 0 ? 0 : 1;
}

static int remove_entry(const char *path, const struct stat *facts, int type, struct FTW *place)
{
    (void)facts, (void)type, (void)place;
    return remove(path);
}

int remove_folder(void **state)
{
    (void)state;
    return nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

void set_up(const char *const *settings)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    if (eilc_problem_load(SOURCE_DIR "/tests/deploy/small.json", settings, &problem, &error) ||
        eilc_design_create(problem, &design, &error) || eilc_setup(design, folder, true, &error)) {
        fail_msg("%s", error.message);
    }
    eilc_design_free(design);
    eilc_problem_free(problem);
}

eilc_plant *open_plant(void)
{
    eilc_plant *plant = NULL;
    assert_int_equal(eilc_plant_open(key, NULL, &plant, &error), EILC_OK);
    return plant;
}
