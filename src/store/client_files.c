/* SETUP.client holds the checkpoint twice, and one copy is on the disk before the other is
 * overwritten. So a power cut or a bad sector loses nothing, and a full disk does not stop a file
 * that is there.
 */
#include "store/client_files.h"

#include "os/file.h"
#include "os/lock.h"
#include "store/checkpoint_record.h"
#include "store/credential.h"
#include "store/disk.h"

#include <errno.h>
#include <inttypes.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { COPIES = 2, BLOCK_BYTES = 4096 };
static const double LOCK_SECONDS = 2;

typedef struct {
    checkpoint_store store; /* first, so that a pointer to it is one to the whole */
    char folder[PATH_SIZE], path[PATH_SIZE], marker[PATH_SIZE];
    char setup[SETUP_NAME_SIZE];
    size_t values;
    size_t spacing;  /* of the copies, which share no block */
    uint8_t bytes[]; /* the whole file */
} client_files;

static eilc_status name_file(char *path, const char *folder, const char *setup, const char *suffix,
                             eilc_error *error)
{
    char name[SETUP_NAME_SIZE + 32];
    snprintf(name, sizeof name, "%s.%s", setup, suffix);
    return disk_join(path, folder, name, error);
}

static eilc_status check(checkpoint_store *self, eilc_error *error)
{
    const client_files *f = (client_files *)self;
    if (file_exists(f->marker)) {
        return FAIL(error, EILC_BAD_REPLY,
                    "this key was stopped for good after an invalid reply from the cloud, as %s "
                    "records; set up again, with a new key",
                    f->marker);
    }
    return EILC_OK;
}

/* Gives an empty marker its reason, and syncs it. */
static void complete_marker(const client_files *f, const eilc_error *reason)
{
    open_file marker;
    file_facts facts;
    if (file_open(&marker, f->marker, FILE_UPDATE) == 0 &&
        file_examine_open(&marker, &facts) == 0 && facts.size == 0) {
        char line[sizeof reason->message + 1];
        snprintf(line, sizeof line, "%s\n", reason->message);
        file_write_durably(&marker, 0, line, strlen(line));
        folder_sync(f->folder);
    }
    file_close(&marker);
}

/* The marker counts even if it is empty, as on a full disk. */
static bool stop(checkpoint_store *self, bool durably, eilc_error *error)
{
    const client_files *f = (client_files *)self;
    open_file marker;
    const int cause = file_open(&marker, f->marker, FILE_CREATE_PRIVATE);
    file_close(&marker);
    if (cause != 0 && !file_exists(f->marker)) {
        error_write(error, "%s. %s could not be written (%s), so delete the key file yourself",
                    error->message, f->marker, strerror(cause));
        return false;
    }
    if (durably) {
        complete_marker(f, error);
    }
    return true;
}

static bool name_failure(const client_files *f, uint64_t number, char *path)
{
    char suffix[32];
    snprintf(suffix, sizeof suffix, "failure-%" PRIu64, number);
    return name_file(path, f->folder, f->setup, suffix, NULL) == EILC_OK;
}

/* If this fails, the count waits for the next merge. */
static void mark_failure(checkpoint_store *self, uint64_t number)
{
    char path[PATH_SIZE];
    open_file mark;
    if (name_failure((client_files *)self, number, path) &&
        file_open(&mark, path, FILE_CREATE_PRIVATE) == 0) {
        file_close(&mark);
    }
}

static bool has_failure(checkpoint_store *self, uint64_t number)
{
    char path[PATH_SIZE];
    return name_failure((client_files *)self, number, path) && file_exists(path);
}

static void remove_failures(const client_files *f, uint64_t count)
{
    char path[PATH_SIZE];
    while (count > 0 && name_failure(f, count, path) && file_remove(path) == 0) {
        count--;
    }
}

static eilc_status cannot_keep(const client_files *f, int cause, eilc_error *error)
{
    return FAIL(error, EILC_SYSTEM, "%s cannot be written: %s", f->path, strerror(cause));
}

/* The guard may go back within one state, when a trial is abandoned. */
static bool later(const checkpoint *x, const checkpoint *y)
{
    return x->trial != 0 && (y->trial == 0 || x->serial > y->serial ||
                             (x->serial == y->serial &&
                              (x->guard_trial > y->guard_trial || x->overruns > y->overruns)));
}

static bool knows_more(const checkpoint *x, const checkpoint *y)
{
    return later(x, y) || x->counted_failures > y->counted_failures ||
           (x->had_late_reply && !y->had_late_reply);
}

/* Takes what the file knows into `m`. A damaged copy reads as one that knows nothing. */
static eilc_status read_copies(client_files *f, open_file *file, box_key *key, checkpoint *m,
                               checkpoint *copies, eilc_error *error)
{
    bool sound = false;
    bool newer = false;
    const size_t size = checkpoint_record_bytes(f->values);
    for (size_t i = 0; i < COPIES; i++) {
        memset(f->bytes, 0, size);
        size_t got = 0;
        const checkpoint_condition condition =
            file_read_at(file, i * f->spacing, f->bytes, size, &got) != 0
                ? CHECKPOINT_DAMAGED
                : checkpoint_record_open(key, f->bytes, f->values, &copies[i]);
        sound |= condition == CHECKPOINT_SOUND;
        newer |= condition == CHECKPOINT_NEWER;
        const uint64_t counted_failures = copies[i].counted_failures > m->counted_failures
                                              ? copies[i].counted_failures
                                              : m->counted_failures;
        const bool had_late_reply = copies[i].had_late_reply || m->had_late_reply;
        if (later(&copies[i], m)) {
            copies[i].feedforward = m->feedforward;
            *m = copies[i];
            checkpoint_record_feedforward(f->bytes, f->values, m->feedforward);
        }
        m->counted_failures = counted_failures;
        m->had_late_reply = had_late_reply;
        OPENSSL_cleanse(f->bytes, size);
    }
    if (!sound && newer) {
        return FAIL(error, EILC_INVALID, "%s: is of a newer version; upgrade eilc", f->path);
    }
    if (!sound) {
        return FAIL(error, EILC_INVALID,
                    "%s: is damaged, so an older store could go unnoticed; if you trust the "
                    "cloud's store as it is, delete this file",
                    f->path);
    }
    return EILC_OK;
}

/* `refusal` is 0, or the errno for which the file cannot be written. */
static eilc_status update(client_files *f, open_file *file, int refusal, box_key *key,
                          checkpoint *m, eilc_error *error)
{
    checkpoint copies[COPIES] = {{0}, {0}};
    TRY(read_copies(f, file, key, m, copies, error));
    const size_t size = checkpoint_record_bytes(f->values);
    const size_t worse = knows_more(&copies[0], &copies[1]) ? 1 : 0;
    for (size_t turn = 0; turn < COPIES; turn++) {
        const size_t i = (worse + turn) % COPIES;
        if (!knows_more(m, &copies[i])) {
            continue;
        }
        if (refusal != 0) {
            return cannot_keep(f, refusal, error);
        }
        TRY(checkpoint_record_seal(key, m, f->values, f->bytes, error));
        const int cause = file_write_durably(file, i * f->spacing, f->bytes, size);
        if (cause != 0) {
            return cannot_keep(f, cause, error);
        }
    }
    return EILC_OK;
}

static eilc_status create(client_files *f, box_key *key, const checkpoint *m, eilc_error *error)
{
    for (size_t i = 0; i < COPIES; i++) {
        TRY(checkpoint_record_seal(key, m, f->values, f->bytes + i * f->spacing, error));
    }
    staged_file file;
    memcpy(file.path, f->path, sizeof file.path);
    const bool made = disk_stage(&file, f->bytes, COPIES * f->spacing, NULL) == EILC_OK &&
                      disk_publish(&file, false, NULL) == EILC_OK;
    const int cause = errno;
    disk_discard(&file);
    folder_sync(f->folder);
    return made || cause == EEXIST ? EILC_OK : cannot_keep(f, cause, error);
}

static eilc_status merge(checkpoint_store *self, box_key *key, checkpoint *m, eilc_error *error)
{
    client_files *f = (client_files *)self;
    open_file file;
    int refusal = file_open(&file, f->path, FILE_UPDATE);
    if (refusal == ENOENT) {
        return knows_more(m, &(checkpoint){0}) ? create(f, key, m, error) : EILC_OK;
    }
    const int cause = refusal != 0 ? file_open(&file, f->path, FILE_READ) : 0;
    if (cause != 0) {
        return FAIL(error, EILC_INVALID, "%s: cannot be opened: %s; let the key's user write to it",
                    f->path, strerror(cause));
    }
    lock_file *lock = NULL;
    if (refusal == 0) {
        refusal = lock_file_open(f->path, false, &lock);
    }
    if (refusal == 0 && !lock_take(lock, 0, LOCK_SECONDS)) {
        refusal = EBUSY;
    }
    const eilc_status status = update(f, &file, refusal, key, m, error);
    if (status == EILC_OK) {
        remove_failures(f, m->counted_failures);
    }
    lock_file_close(lock);
    file_close(&file);
    return status;
}

static void close_files(checkpoint_store *self)
{
    free(self);
}

eilc_status client_files_open(const char *folder, const char *setup, size_t values,
                              checkpoint_store **out, eilc_error *error)
{
    *out = NULL;
    const size_t spacing = (checkpoint_record_bytes(values) / BLOCK_BYTES + 1) * BLOCK_BYTES;
    client_files *f = calloc(1, sizeof *f + COPIES * spacing);
    if (f == NULL) {
        return OUT_OF_MEMORY(error);
    }
    f->store = (checkpoint_store){merge, stop, check, mark_failure, has_failure, close_files};
    f->values = values;
    f->spacing = spacing;
    snprintf(f->folder, sizeof f->folder, "%s", folder);
    snprintf(f->setup, sizeof f->setup, "%s", setup);
    if (name_file(f->path, folder, setup, "client", error) != EILC_OK ||
        name_file(f->marker, folder, setup, "stopped", error) != EILC_OK) {
        free(f);
        return EILC_INVALID;
    }
    *out = &f->store;
    return EILC_OK;
}
