/* Built into a release in front of its own functions, so that its tests give up the problems that
 * they write as they run. If EILC_RECORD names a folder, each problem that loads leaves a file
 * there: a list of items, each a line "KIND SIZE" and that many bytes.
 *
 * With EILC_RECORD_ONLY, nothing is encrypted: a test fails there, and so takes little time. */
#include "eilc.h"

#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* build.sh gives the release's functions these names, and has the linker send open() here. */
eilc_status released_problem_load(const char *path, const char *const *settings,
                                  eilc_problem **problem, eilc_error *error);
eilc_status released_problem_parse(const char *text, const char *name, const char *const *settings,
                                   eilc_problem **problem, eilc_error *error);
eilc_status released_run_create(const eilc_design *design, eilc_run **run, eilc_error *error);
eilc_status released_setup(const eilc_design *design, const char *folder, bool overwrite,
                           eilc_error *error);
EILC_API int recorded_open(const char *path, int flags, ...) __asm__("__wrap_open");

/* The files that this thread's loader has opened. */
enum { MOST_FILES = 256 };
static _Thread_local char *opened[MOST_FILES];
static _Thread_local size_t opened_count;
static _Thread_local bool loading;

static void require(bool holds)
{
    if (!holds) {
        perror("the recorder");
        abort();
    }
}

int recorded_open(const char *path, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    const mode_t mode = flags & O_CREAT ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    if (loading) {
        require(opened_count < MOST_FILES);
        opened[opened_count] = strdup(path);
        require(opened[opened_count++] != NULL);
    }
    return openat(AT_FDCWD, path, flags, mode);
}

static void put_text(FILE *record, const char *kind, const char *text)
{
    if (text != NULL) {
        fprintf(record, "%s %zu\n%s", kind, strlen(text), text);
    }
}

static void put_file(FILE *record, const char *path)
{
    struct stat facts;
    require(stat(path, &facts) == 0);
    if (!S_ISREG(facts.st_mode)) {
        put_text(record, "pipe", path);
        return;
    }
    put_text(record, "path", path);
    fprintf(record, "content %lld\n", (long long)facts.st_size);
    FILE *file = fopen(path, "rb");
    require(file != NULL);
    char piece[1 << 14];
    for (size_t count = 0; (count = fread(piece, 1, sizeof piece, file)) > 0;) {
        fwrite(piece, 1, count, record);
    }
    fclose(file);
}

static void put_record(const char *text, const char *name, const char *const *settings)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/XXXXXX", getenv("EILC_RECORD"));
    FILE *record = fdopen(mkstemp(path), "wb");
    require(record != NULL);
    put_text(record, "test", getenv("PYTEST_CURRENT_TEST"));
    put_text(record, "folder", getcwd(path, sizeof path));
    put_text(record, "name", name);
    put_text(record, "text", text);
    for (; settings != NULL && *settings != NULL; settings++) {
        put_text(record, "setting", *settings);
    }
    for (size_t i = 0; i < opened_count; i++) {
        put_file(record, opened[i]);
    }
    require(fclose(record) == 0);
}

static eilc_status load(const char *text, const char *name, const char *const *settings,
                        eilc_problem **problem, eilc_error *error)
{
    loading = getenv("EILC_RECORD") != NULL;
    const eilc_status status = text == NULL
                                   ? released_problem_load(name, settings, problem, error)
                                   : released_problem_parse(text, name, settings, problem, error);
    if (loading && status == EILC_OK) {
        put_record(text, name, settings);
    }
    loading = false;
    while (opened_count > 0) {
        free(opened[--opened_count]);
    }
    return status;
}

eilc_status eilc_problem_load(const char *path, const char *const *settings, eilc_problem **problem,
                              eilc_error *error)
{
    return load(NULL, path, settings, problem, error);
}

eilc_status eilc_problem_parse(const char *text, const char *name, const char *const *settings,
                               eilc_problem **problem, eilc_error *error)
{
    return text == NULL ? released_problem_parse(text, name, settings, problem, error)
                        : load(text, name, settings, problem, error);
}

static bool stops_here(eilc_error *error)
{
    const bool stops = getenv("EILC_RECORD_ONLY") != NULL;
    if (stops && error != NULL) {
        snprintf(error->message, sizeof error->message, "problems are only being recorded");
    }
    return stops;
}

eilc_status eilc_run_create(const eilc_design *design, eilc_run **run, eilc_error *error)
{
    *run = NULL;
    return stops_here(error) ? EILC_SYSTEM : released_run_create(design, run, error);
}

eilc_status eilc_setup(const eilc_design *design, const char *folder, bool overwrite,
                       eilc_error *error)
{
    return stops_here(error) ? EILC_SYSTEM : released_setup(design, folder, overwrite, error);
}
