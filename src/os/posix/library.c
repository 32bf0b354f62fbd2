#define _GNU_SOURCE /* sched_setaffinity, dladdr, dlmopen, RTLD_DEEPBIND */
#include "os/library.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    char text[NAME_MAX + 1];
} file_name;

static file_name file_of(const library_request *request)
{
    file_name name;
    snprintf(name.text, sizeof name.text, "lib%s.so.%u", request->name, request->version);
    return name;
}

#ifdef __GLIBC__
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

static void *open_path(const library_request *request, const char *path)
{
    if (!request->private_copy) {
        return dlopen(path, RTLD_NOW | (request->isolated ? isolation() : 0));
    }
    Lmid_t space = LM_ID_NEWLM;
    if (request->beside != NULL && dlinfo(request->beside, RTLD_DI_LMID, &space) != 0) {
        return NULL;
    }
    return dlmopen(space, path, RTLD_NOW);
}

/* Whether the file is loaded already; "" is the program. If so, `found` gets the function of this
 * name that it has or links to, or NULL. */
static bool look_into(const char *file, const char *function, any_function **found)
{
    void *handle = dlopen(file[0] == '\0' ? NULL : file, RTLD_LAZY | RTLD_NOLOAD);
    *found = handle == NULL ? NULL : library_function(handle, function);
    if (handle != NULL) {
        dlclose(handle);
    }
    return handle != NULL;
}

typedef struct {
    size_t skip;
    char path[PATH_MAX];
} loaded_file;

/* Only copies the path, since dlopen() may deadlock inside dl_iterate_phdr(). */
static int copy_path(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    loaded_file *file = context;
    if (file->skip-- > 0) {
        return 0;
    }
    snprintf(file->path, sizeof file->path, "%s", info->dlpi_name);
    return 1;
}

/* Libraries outside the global scope count too, for one may have brought the family along. */
bool library_has_rival(const library_request *family, size_t count, const char *function)
{
    any_function *own = NULL;
    bool exposed = isolation() == 0;
    for (size_t i = 0; i < count; i++) {
        exposed |= look_into(file_of(&family[i]).text, function, &own);
    }
    bool rival = false;
    loaded_file file = {0};
    for (size_t seen = 1; exposed && !rival && dl_iterate_phdr(copy_path, &file) != 0; seen++) {
        any_function *found = NULL;
        rival = look_into(file.path, function, &found) && found != NULL;
        for (size_t i = 0; rival && i < count; i++) {
            rival = !look_into(file_of(&family[i]).text, function, &own) || own != found;
        }
        file.skip = seen;
    }
    return rival;
}
#else
static void *open_path(const library_request *request, const char *path)
{
    (void)request;
    return dlopen(path, RTLD_NOW);
}

bool library_has_rival(const library_request *family, size_t count, const char *function)
{
    (void)family, (void)count, (void)function;
    return false;
}
#endif

static void *open_file(const library_request *request, char *why, size_t why_size)
{
    const file_name file = file_of(request);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", request->folder, file.text);
    void *handle = open_path(request, path);
    if (handle == NULL) {
        handle = open_path(request, file.text);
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
