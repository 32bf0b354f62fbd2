#include "deploy/catalog.h"

#include "os/clock.h"
#include "os/file.h"
#include "os/lock.h"
#include "store/disk.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A file that failed is tried again, quietly, in case the cause was passing. */
static const double RETRY_SECONDS = 30;

/* A *.job or *.key of the folder. Copies of one job share its served_job. */
typedef struct entry {
    struct entry *next;
    char name[FILE_NAME_SIZE];
    file_facts file; /* when it was last read */
    double retry_at;
    bool seen;
    served_job *job; /* the last good one that it held, or NULL */
} entry;

struct catalog {
    char folder[PATH_SIZE];
    folder_lock *lock;
    logger *log;
    bool unreadable;
    /* Changing the list or an entry's job takes both, and reading either. Finding a job thus never
     * waits for a large one to load. */
    mutex scanning, finding;
    entry *entries;
};

static eilc_status take_folder(catalog *c, const char *folder, eilc_error *error)
{
    int cause = folder_resolve(folder, c->folder);
    cause = cause != 0 ? cause : folder_lock_take(c->folder, &c->lock);
    if (cause != 0 && cause != EBUSY) {
        return FAIL(error, EILC_INVALID,
                    "%s: cannot be served: %s; name the folder that holds the job files", folder,
                    strerror(cause));
    }
    /* Where the file system has no locks, the store still takes each trial only once. */
    if (cause == EBUSY) {
        return FAIL(error, EILC_SYSTEM, "%s: another server is serving this folder; stop it first",
                    folder);
    }
    const int refusal = file_check_writable(c->folder);
    if (refusal != 0) {
        logger_say(c->log,
                   "warning: %s: cannot be written: %s; its stores can be read, but take no trial "
                   "until it can",
                   folder, strerror(refusal));
    }
    return EILC_OK;
}

eilc_status catalog_create(const char *folder, logger *log, catalog **out, eilc_error *error)
{
    catalog *c = *out = malloc(sizeof *c);
    if (c == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *c = (catalog){.log = log, .scanning = MUTEX_STATIC, .finding = MUTEX_STATIC};
    eilc_status status = take_folder(c, folder, error);
    if (status != EILC_OK) {
        catalog_free(c);
        *out = NULL;
    }
    return status;
}

void catalog_free(catalog *c)
{
    if (c == NULL) {
        return;
    }
    while (c->entries != NULL) {
        entry *e = c->entries;
        c->entries = e->next;
        served_job_drop(e->job);
        free(e);
    }
    folder_lock_free(c->lock);
    mutex_destroy(&c->scanning);
    mutex_destroy(&c->finding);
    free(c);
}

void catalog_keep_from_children(catalog *c)
{
    folder_lock_keep_from_children(c->lock);
}

const char *catalog_folder(const catalog *c)
{
    return c->folder;
}

static served_job *job_of(const catalog *c, const char *setup)
{
    for (const entry *e = c->entries; e != NULL; e = e->next) {
        if (e->job != NULL && strcmp(e->job->credential.setup, setup) == 0) {
            return e->job;
        }
    }
    return NULL;
}

served_job *catalog_find(catalog *c, const char *setup)
{
    mutex_lock(&c->finding);
    served_job *j = job_of(c, setup);
    if (j != NULL) {
        served_job_hold(j);
    }
    mutex_unlock(&c->finding);
    return j;
}

/* Takes over the caller's hold on `j`, which may be NULL. */
static void set_job(catalog *c, entry *e, served_job *j)
{
    served_job *old = e->job;
    mutex_lock(&c->finding);
    e->job = j;
    mutex_unlock(&c->finding);
    if (old != NULL && job_of(c, old->credential.setup) == NULL) {
        atomic_store(&old->withdrawn, true);
        logger_say(c->log, "%s: withdrew set-up %s; its store stays", e->name,
                   old->credential.setup);
    }
    served_job_drop(old);
}

/* A job outlives damage to its file, since copying over a file first cuts it short. */
static void load(catalog *c, entry *e, const char *path, bool quietly)
{
    served_job *loaded = NULL;
    eilc_error error;
    if (served_job_load(path, e->name, &loaded, &error) != EILC_OK) {
        e->retry_at = clock_seconds() + RETRY_SECONDS;
        if (!quietly) {
            logger_say(c->log, "refused %s%s", error.message,
                       e->job != NULL ? ". Its earlier job is served until the server stops" : "");
        }
        return;
    }
    e->retry_at = INFINITY;
    served_job *known = job_of(c, loaded->credential.setup);
    if (known != NULL) {
        served_job_drop(loaded);
        loaded = served_job_hold(known);
    }
    set_job(c, e, loaded);
    logger_say(c->log, "%s: serving set-up %s", e->name, loaded->credential.setup);
}

/* As in a shell, "*" does not match a leading dot: rsync and macOS leave such files about. */
static bool matches(const char *name, const char *suffix)
{
    const char *dot = strrchr(name, '.');
    return name[0] != '.' && dot != NULL && strcmp(dot, suffix) == 0;
}

/* NULL if there is no memory; the next scan then tries again. */
static entry *entry_of(catalog *c, const char *name, bool *added)
{
    entry *e = c->entries;
    while (e != NULL && strcmp(e->name, name) != 0) {
        e = e->next;
    }
    *added = e == NULL;
    if (*added) {
        e = calloc(1, sizeof *e);
    }
    if (*added && e != NULL) {
        snprintf(e->name, sizeof e->name, "%s", name);
        e->next = c->entries;
        mutex_lock(&c->finding);
        c->entries = e;
        mutex_unlock(&c->finding);
    }
    return e;
}

static void visit(void *context, const char *name)
{
    catalog *c = context;
    bool key = matches(name, ".key");
    bool added = false;
    entry *e = key || matches(name, ".job") ? entry_of(c, name, &added) : NULL;
    if (e == NULL) {
        return;
    }
    e->seen = true;
    if (key && added) {
        logger_say(c->log,
                   "warning: %s is in the served folder, and whoever reads a key can decrypt "
                   "everything; beyond a try-out, keep it at the machine alone",
                   name);
    }
    char path[PATH_SIZE];
    if (key || disk_join(path, c->folder, name, NULL) != EILC_OK) {
        return;
    }
    file_facts file;
    file_examine(path, &file); /* if that fails, loading will say why */
    bool same = !added && memcmp(file.version, e->file.version, sizeof file.version) == 0;
    e->file = file;
    if (!same || clock_seconds() >= e->retry_at) {
        load(c, e, path, same);
    }
}

size_t catalog_scan(catalog *c)
{
    mutex_lock(&c->scanning);
    const int cause = folder_list(c->folder, visit, c);
    const bool complete = cause == 0;
    if (!complete && !c->unreadable) {
        logger_say(c->log, "%s: cannot be read: %s; its jobs stay as they are", c->folder,
                   strerror(cause));
    }
    c->unreadable = !complete;

    size_t jobs = 0;
    for (entry **link = &c->entries; *link != NULL;) {
        entry *e = *link;
        if (e->seen || !complete) {
            e->seen = false;
            jobs += e->job != NULL;
            link = &e->next;
            continue;
        }
        set_job(c, e, NULL);
        mutex_lock(&c->finding);
        *link = e->next;
        mutex_unlock(&c->finding);
        free(e);
    }
    mutex_unlock(&c->scanning);
    return jobs;
}
