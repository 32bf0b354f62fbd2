#include "os/memory.h"

#include <math.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

void *memory_allocate(size_t bytes)
{
    void *memory = NULL;
    if (posix_memalign(&memory, bytes < HUGE_PAGE ? CACHE_LINE : HUGE_PAGE, bytes) != 0) {
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    if (bytes >= HUGE_PAGE) {
        madvise(memory, bytes / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE); /* only a hint */
    }
#endif
    return memory;
}

/* The number after `label` at the start of a line; infinite if there is none. */
static double read_number(const char *path, const char *label)
{
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return INFINITY;
    }
    double value = INFINITY;
    char line[256];
    while (isinf(value) && fgets(line, sizeof line, file) != NULL) {
        if (strncmp(line, label, strlen(label)) == 0) {
            const char *digits = line + strlen(label);
            char *end = NULL;
            const unsigned long long number = strtoull(digits, &end, 10);
            value = end != digits ? (double)number : INFINITY;
        }
    }
    fclose(file);
    return value;
}

/* Page cache counts against a container's limit, but gives way. */
static double left_in_container(const char *limit, const char *statistics, const char *label)
{
    const double used = read_number(statistics, label);
    return read_number(limit, "") - (isinf(used) ? 0 : used);
}

double memory_available(void)
{
    double bytes = 1024 * read_number("/proc/meminfo", "MemAvailable:");
    bytes = fmin(bytes, left_in_container("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat",
                                          "anon "));
    bytes = fmin(bytes, left_in_container("/sys/fs/cgroup/memory/memory.limit_in_bytes",
                                          "/sys/fs/cgroup/memory/memory.stat", "total_rss "));
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        const double mapped = 1024 * read_number("/proc/self/status", "VmSize:");
        bytes = fmin(bytes, (double)limit.rlim_cur - (isinf(mapped) ? 0 : mapped));
    }
    return fmax(bytes, 0);
}

bool memory_space_limited(void)
{
    struct rlimit space, data;
    return getrlimit(RLIMIT_AS, &space) == 0 && getrlimit(RLIMIT_DATA, &data) == 0 &&
           (space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY);
}

bool memory_space_has_room(size_t bytes)
{
    void *room = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED) {
        return false;
    }
    munmap(room, bytes);
    return true;
}

void *memory_allocate_locked(size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) {
        return NULL;
    }
    /* Either may be refused, as under a low `ulimit -l`, which is no reason to stop a machine. */
    (void)madvise(memory, bytes, MADV_DONTDUMP);
    (void)mlock(memory, bytes);
    return memory;
}

void memory_free_locked(void *memory, size_t bytes)
{
    if (memory != NULL) {
        OPENSSL_cleanse(memory, bytes);
        munmap(memory, bytes);
    }
}
