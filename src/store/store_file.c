#include "store/store_file.h"

#include "os/clock.h"
#include "os/file.h"
#include "store/disk.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { APPLICATION_ID = 0x65696c63 /* "eilc" */ };

/* The locks of SETUP.lock. A client that has just gone may still be committing its last trial. */
enum { LOCK_CLIENT, LOCK_CONNECTING };
static const double HANDOVER_SECONDS = 1;

/* With a write-ahead log, a backup and a commit never wait for each other. EXTRA matters only to a
 * rollback journal, whose removal it syncs. Ciphertexts need no wiping, and are not worth caching.
 */
static const char settings[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = EXTRA;"
                               "PRAGMA secure_delete = OFF; PRAGMA cache_size = -256;";

/* SQLite has no checksums. The digests keep a failing disk from looking like a lying cloud, which
 * would cost the client its key. */
static const char schema[] =
    "PRAGMA auto_vacuum = INCREMENTAL;"
    "CREATE TABLE state (setup TEXT NOT NULL, next INTEGER NOT NULL,"
    "                    digest BLOB NOT NULL, message BLOB NOT NULL);"
    "CREATE TABLE trials (number INTEGER PRIMARY KEY, stored_at INTEGER NOT NULL,"
    "                     digest BLOB NOT NULL, message BLOB NOT NULL);";

typedef struct {
    char path[PATH_SIZE + 16];
} side_file;

/* One of the files that SQLite keeps beside the store. */
static side_file beside(const store_file *f, const char *suffix)
{
    side_file side;
    snprintf(side.path, sizeof side.path, "%s%s", f->path, suffix);
    return side;
}

eilc_status store_file_name(store_file *f, const char *folder, const char *setup, const job *j,
                            eilc_error *error)
{
    *f = (store_file){.job = j, .folder = folder, .setup = setup};
    char lock_name[SETUP_NAME_SIZE + sizeof ".lock"];
    snprintf(lock_name, sizeof lock_name, "%s.lock", setup);
    snprintf(f->db.name, sizeof f->db.name, "%s.db", setup);
    TRY(disk_join(f->lock_path, folder, lock_name, error));
    return disk_join(f->path, folder, f->db.name, error);
}

void store_file_close(store_file *f)
{
    database_close(&f->db);
    lock_file_close(f->claim);
    f->claim = NULL;
}

static eilc_status build_in_memory(store_file *f, eilc_error *error)
{
    database *d = &f->db;
    TRY(database_check(d, sqlite3_open(":memory:", &d->sql), error));
    TRY(database_execute(d, schema, error));
    char marks[80];
    snprintf(marks, sizeof marks, "PRAGMA application_id = %d; PRAGMA user_version = %d;",
             APPLICATION_ID, STORE_VERSION);
    TRY(database_execute(d, marks, error));
    parameters first = {1, f->job->first_state, message_bytes(&f->job->shape, MESSAGE_STATE),
                        f->setup};
    return database_run(d, "INSERT INTO state VALUES (?4, ?1, ?2, ?3)", first, NULL, error);
}

/* A new store appears whole, so that a file with nothing in it is known to be damage. */
static eilc_status create(store_file *f, eilc_error *error)
{
    eilc_status status = build_in_memory(f, error);
    sqlite3_int64 size = 0;
    uint8_t *bytes = status == EILC_OK ? sqlite3_serialize(f->db.sql, "main", &size, 0) : NULL;
    database_close(&f->db);
    TRY(status);
    if (bytes == NULL) {
        return database_check(&f->db, SQLITE_NOMEM, error);
    }
    /* SQLite would apply what a deleted store left behind. */
    file_remove(beside(f, "-wal").path);
    file_remove(beside(f, "-shm").path);
    file_remove(beside(f, "-journal").path);
    staged_file file;
    memcpy(file.path, f->path, sizeof file.path);
    status = disk_stage(&file, bytes, (size_t)size, error);
    sqlite3_free(bytes);
    if (status == EILC_OK) {
        status = disk_publish(&file, false, error);
    }
    disk_discard(&file);
    folder_sync(f->folder);
    return status;
}

static eilc_status check_origin(database *d, const char *setup, eilc_error *error)
{
    int64_t found = 0;
    TRY(database_run(d, "SELECT count(*) FROM sqlite_master", (parameters){0}, &found, error));
    if (found == 0) {
        return FAIL(error, EILC_SYSTEM,
                    "the store %s is empty, so something has erased it; restore it from a backup, "
                    "or delete it to start again at trial 1",
                    d->name);
    }
    TRY(database_run(d, "PRAGMA application_id", (parameters){0}, &found, error));
    if (found != APPLICATION_ID) {
        return database_damaged(d, "is the wrong kind of file", error);
    }
    TRY(database_run(d, "PRAGMA user_version", (parameters){0}, &found, error));
    if (found > STORE_VERSION) {
        return FAIL(error, EILC_SYSTEM,
                    "the store %s is of a newer version, %" PRId64 "; upgrade the server's eilc",
                    d->name, found);
    }
    TRY(database_run(d, "SELECT count(*) FROM state WHERE setup = ?4", (parameters){.setup = setup},
                     &found, error));
    return found == 1 ? EILC_OK : database_damaged(d, "is from another set-up", error);
}

/* Connects in SQLite's usual way, which keeps the log's index in a file that all processes share.
 */
static eilc_status connect_shared(store_file *f, eilc_error *error)
{
    database *d = &f->db;
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX;
    TRY(database_check(d, sqlite3_open_v2(f->path, &d->sql, flags, NULL), error));
    sqlite3_busy_timeout(d->sql, 1000 * DATABASE_BUSY_SECONDS);
    return check_origin(d, f->setup, error);
}

static eilc_status connect_writer(store_file *f, eilc_error *error)
{
    if (file_is_missing(f->path)) {
        return database_gone(&f->db, error);
    }
    TRY(connect_shared(f, error));
    return database_execute(&f->db, settings, error);
}

static eilc_status create_if_missing(store_file *f, eilc_error *error)
{
    return file_is_missing(f->path) ? create(f, error) : EILC_OK;
}

static eilc_status with_connecting_lock(store_file *f,
                                        eilc_status (*work)(store_file *, eilc_error *),
                                        eilc_error *error)
{
    if (!lock_take(f->claim, LOCK_CONNECTING, DATABASE_BUSY_SECONDS)) {
        return database_check(&f->db, SQLITE_BUSY, error);
    }
    const eilc_status status = work(f, error);
    lock_release(f->claim, LOCK_CONNECTING);
    if (status != EILC_OK) {
        database_close(&f->db);
    }
    return status;
}

eilc_status store_file_claim(store_file *f, eilc_error *error)
{
    const int cause = f->claim != NULL ? 0 : lock_file_open(f->lock_path, true, &f->claim);
    if (cause != 0) {
        return FAIL(error, EILC_SYSTEM,
                    "the store %s cannot be kept in its folder: %s; make the folder writable, and "
                    "leave some space there",
                    f->db.name, strerror(cause));
    }
    if (!lock_take(f->claim, LOCK_CLIENT, HANDOVER_SECONDS)) {
        store_file_close(f);
        return FAIL(error, EILC_DISCONNECTED,
                    "the job is busy with another client, and has one at a time; stop that one "
                    "first");
    }
    return with_connecting_lock(f, create_if_missing, error);
}

eilc_status store_file_connect(store_file *f, eilc_error *error)
{
    return f->db.sql != NULL ? EILC_OK : with_connecting_lock(f, connect_writer, error);
}

/* Reads the main file alone, and takes none of SQLite's locks. */
static eilc_status connect_without_log(store_file *f, eilc_error *error)
{
    char uri[3 * PATH_SIZE + 32] = "file:";
    size_t length = strlen(uri);
    for (const char *c = f->path; *c != '\0'; c++) {
        length += (size_t)snprintf(uri + length, sizeof uri - length, "%%%02x", (unsigned char)*c);
    }
    snprintf(uri + length, sizeof uri - length, "?immutable=1");
    const int flags = SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_URI;
    TRY(database_check(&f->db, sqlite3_open_v2(uri, &f->db.sql, flags, NULL), error));
    return check_origin(&f->db, f->setup, error);
}

/* Reads the log too, with its index in memory, and takes none of SQLite's locks. */
static eilc_status connect_with_own_index(store_file *f, eilc_error *error)
{
    database *d = &f->db;
    const char *no_locks = sqlite3_vfs_find("unix-none") != NULL ? "unix-none" : "win32-none";
    const int flags = SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX;
    TRY(database_check(d, sqlite3_open_v2(f->path, &d->sql, flags, no_locks), error));
    TRY(database_check(d, sqlite3_db_config(d->sql, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL),
                       error));
    TRY(database_execute(d, "PRAGMA locking_mode = EXCLUSIVE", error));
    return check_origin(d, f->setup, error);
}

typedef struct {
    store_query *query;
    void *context;
} request;

/* `connected` is the outcome of connecting. Closes the connection. */
static eilc_status ask(store_file *f, eilc_status connected, request r, eilc_error *error)
{
    const eilc_status status = connected == EILC_OK ? r.query(r.context, error) : connected;
    database_close(&f->db);
    return status;
}

static eilc_status read_shared(store_file *f, request r, eilc_error *error)
{
    f->db.unwritable = false;
    return ask(f, file_is_missing(f->path) ? build_in_memory(f, error) : connect_shared(f, error),
               r, error);
}

/* All zero if it is not there. */
static file_facts facts_of(const char *path)
{
    file_facts facts;
    file_examine(path, &facts);
    return facts;
}

/* Whether a rollback journal holds a commit that only a write can undo. SQLite gives a journal its
 * first byte just before it touches the store, and leaves one without that lying about. */
static bool has_unfinished_commit(const store_file *f)
{
    open_file journal;
    uint8_t first = 0;
    size_t got = 0;
    const int cause = file_open(&journal, beside(f, "-journal").path, FILE_READ);
    const bool read = cause == 0 && file_read_at(&journal, 0, &first, 1, &got) == 0;
    file_close(&journal);
    return read ? first != 0 : cause != ENOENT;
}

/* A shared index that cannot be made shows that no writer is connected, so the files can be read
 * without SQLite's locks. One that this user cannot lock out may come meanwhile, and then the read
 * is done again. */
static eilc_status read_without_writing(store_file *f, request r, eilc_error *error)
{
    const side_file log = beside(f, "-wal");
    const double limit = clock_seconds() + DATABASE_BUSY_SECONDS;
    do {
        eilc_status status = read_shared(f, r, error);
        if (status == EILC_OK || !f->db.unwritable || has_unfinished_commit(f)) {
            return status;
        }
        const file_facts before = facts_of(f->path);
        const uint64_t logged = facts_of(log.path).size;
        status =
            ask(f, logged > 0 ? connect_with_own_index(f, error) : connect_without_log(f, error), r,
                error);
        const file_facts after = facts_of(f->path);
        if (memcmp(before.version, after.version, sizeof after.version) == 0 &&
            logged == facts_of(log.path).size) {
            return status;
        }
    } while (clock_seconds() < limit);
    return database_check(&f->db, SQLITE_BUSY, error);
}

eilc_status store_file_read(store_file *f, store_query *query, void *context, eilc_error *error)
{
    if (f->claim != NULL) {
        TRY(store_file_connect(f, error));
        return query(context, error);
    }
    const request r = {query, context};
    eilc_status status = read_shared(f, r, error);
    if (status == EILC_OK || !f->db.unwritable) {
        return status;
    }
    lock_file *locks = NULL;
    const bool lockable = lock_file_open(f->lock_path, false, &locks) == 0;
    status = !lockable || lock_take(locks, LOCK_CONNECTING, DATABASE_BUSY_SECONDS)
                 ? read_without_writing(f, r, error)
                 : database_check(&f->db, SQLITE_BUSY, error);
    lock_file_close(locks);
    return status;
}
