#define _GNU_SOURCE /* sched_setaffinity */
#include "model/lapack.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

/* Address space for the libraries' code, and for the buffer that OpenBLAS maps for each thread. */
enum { CODE_BYTES = 64 << 20, BUFFER_BYTES = 130 << 20 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool ready;
static void *blas, *lapacke;

static bool limited(void)
{
    struct rlimit space, data;
    return getrlimit(RLIMIT_AS, &space) == 0 && getrlimit(RLIMIT_DATA, &data) == 0 &&
           (space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY);
}

static eilc_status require_room(size_t bytes, eilc_error *error)
{
    void *room = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED) {
        return FAIL(error, EILC_SYSTEM,
                    "out of memory: a design needs %zu MB of free address space for OpenBLAS; "
                    "raise this process's limit (ulimit -v or -d)",
                    bytes / 1000000);
    }
    munmap(room, bytes);
    return EILC_OK;
}

/* From where the build found it, or else from wherever the system keeps it. */
static eilc_status open_library(const char *folder, const char *name, void **library,
                                eilc_error *error)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    *library = dlopen(path, RTLD_NOW);
    if (*library == NULL) {
        *library = dlopen(name, RTLD_NOW);
    }
    if (*library == NULL) {
        return FAIL(error, EILC_SYSTEM,
                    "%s; a design needs OpenBLAS and LAPACKE, so install them (on Debian, "
                    "libopenblas0 and liblapacke)",
                    dlerror());
    }
    return EILC_OK;
}

/* OpenBLAS starts a thread for each processor that the loading thread may use. Under a limit it is
 * shown just one, which unlike an environment variable touches no other thread. */
static eilc_status open_blas(eilc_error *error)
{
    cpu_set_t all, one;
    const int here = sched_getcpu();
    const bool narrowed = limited() && here >= 0 && sched_getaffinity(0, sizeof all, &all) == 0;
    if (narrowed) {
        CPU_ZERO(&one);
        CPU_SET((size_t)here, &one);
        sched_setaffinity(0, sizeof one, &one);
    }
    const eilc_status status = open_library(OPENBLAS_FOLDER, "libopenblas.so.0", &blas, error);
    if (narrowed) {
        sched_setaffinity(0, sizeof all, &all);
    }
    return status;
}

static any_function *find(const char *name)
{
    void *address = dlsym(strncmp(name, "cblas_", 6) == 0 ? blas : lapacke, name);
    any_function *function = NULL;
    memcpy(&function, &address, sizeof function);
    return function;
}

/* OpenBLAS keeps its buffer once it has one, so it is made to take it while there is room. */
static eilc_status claim_buffer(eilc_error *error)
{
    TRY(require_room(BUFFER_BYTES, error));
    __typeof__(&LAPACKE_dgesv_work) solve = (__typeof__(solve))find("LAPACKE_dgesv_work");
    if (solve != NULL) {
        solve(COLUMNS, 1, 1, &(double){1}, 1, &(lapack_int){0}, &(double){1}, 1);
    }
    return EILC_OK;
}

static eilc_status load(eilc_error *error)
{
    if (lapacke == NULL) {
        TRY(require_room(CODE_BYTES + BUFFER_BYTES, error));
        TRY(open_blas(error));
        TRY(open_library(LAPACKE_FOLDER, "liblapacke.so.3", &lapacke, error));
    }
    TRY(claim_buffer(error));
    atomic_store(&ready, true);
    return EILC_OK;
}

any_function *lapack_function(arena *a, const char *name)
{
    if (!atomic_load(&ready)) {
        eilc_error error;
        pthread_mutex_lock(&lock);
        const eilc_status status = atomic_load(&ready) ? EILC_OK : load(&error);
        pthread_mutex_unlock(&lock);
        if (status != EILC_OK) {
            arena_raise(a, status, "%s", error.message);
        }
    }
    any_function *function = find(name);
    if (function == NULL) {
        arena_raise(a, EILC_SYSTEM, "the installed OpenBLAS or LAPACKE lacks %s; update it", name);
    }
    return function;
}
