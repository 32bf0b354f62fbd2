#define _GNU_SOURCE /* sched_setaffinity, dladdr, RTLD_DEEPBIND */
#include "os/library.h"

#include <dlfcn.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>

#ifdef RTLD_DEEPBIND
/* The start of the program or library that holds a function. */
static void *home_of(any_function *function)
{
    void *address = NULL;
    memcpy(&address, &function, sizeof address);
    Dl_info info;
    return dladdr(address, &info) != 0 ? info.dli_fbase : NULL;
}

/* A sanitizer puts its own dlopen() before the C library's, and ends the process if that is asked
 * for RTLD_DEEPBIND. It may be the program's alone, so the build cannot tell. */
static int isolation(void)
{
    return home_of((any_function *)dlopen) == home_of((any_function *)dlinfo) ? RTLD_DEEPBIND : 0;
}
#else
static int isolation(void)
{
    return 0;
}
#endif

static void *open_file(const library_request *request, char *why, size_t why_size)
{
    const int flags = RTLD_NOW | (request->isolated ? isolation() : 0);
    char file[NAME_MAX + 1];
    char path[PATH_MAX];
    snprintf(file, sizeof file, "lib%s.so.%u", request->name, request->version);
    snprintf(path, sizeof path, "%s/%s", request->folder, file);
    void *handle = dlopen(path, flags);
    if (handle == NULL) {
        handle = dlopen(file, flags);
    }
    if (handle == NULL) {
        snprintf(why, why_size, "%s", dlerror());
    }
    return handle;
}

/* This thread's affinity, unlike an environment variable, touches no other thread. */
library *library_load(const library_request *request, char *why, size_t why_size)
{
    cpu_set_t all, one;
    const int here = sched_getcpu();
    const bool narrowed =
        request->one_processor && here >= 0 && sched_getaffinity(0, sizeof all, &all) == 0;
    if (narrowed) {
        CPU_ZERO(&one);
        CPU_SET((size_t)here, &one);
        sched_setaffinity(0, sizeof one, &one);
    }
    library *loaded = open_file(request, why, why_size);
    if (narrowed) {
        sched_setaffinity(0, sizeof all, &all);
    }
    return loaded;
}

any_function *library_function(library *l, const char *name)
{
    void *address = dlsym(l, name);
    any_function *function = NULL;
    memcpy(&function, &address, sizeof function);
    return function;
}
