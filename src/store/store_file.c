#include "store/store_file.h"

#include "os/file.h"
#include "store/disk.h"

#include <inttypes.h>
#include <stdio.h>

enum { APPLICATION_ID = 0x65696c63 /* "eilc" */ };

/* With a write-ahead log, a backup and a commit never wait for each other. Ciphertexts need no
 * wiping, and are not worth caching. */
static const char settings[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                               "PRAGMA secure_delete = OFF; PRAGMA cache_size = -256;";

/* SQLite has no checksums. The digests keep a failing disk from looking like a lying cloud, which
 * would cost the client its key. */
static const char schema[] =
    "CREATE TABLE state (setup TEXT NOT NULL, next INTEGER NOT NULL,"
    "                    digest BLOB NOT NULL, message BLOB NOT NULL);"
    "CREATE TABLE trials (number INTEGER PRIMARY KEY, stored_at INTEGER NOT NULL,"
    "                     digest BLOB NOT NULL, message BLOB NOT NULL);";

static eilc_status build_in_memory(database *d, const char *setup, const job *j, eilc_error *error)
{
    TRY(database_check(d, sqlite3_open(":memory:", &d->sql), error));
    char marks[80];
    snprintf(marks, sizeof marks, "PRAGMA application_id = %d; PRAGMA user_version = %d;",
             APPLICATION_ID, STORE_VERSION);
    TRY(database_execute(d, marks, error));
    TRY(database_execute(d, schema, error));
    parameters first = {1, j->first_state, message_bytes(&j->shape, MESSAGE_STATE), setup};
    return database_run(d, "INSERT INTO state VALUES (?4, ?1, ?2, ?3)", first, NULL, error);
}

/* A new store appears whole, so that a file with nothing in it is known to be damage. */
eilc_status store_file_create(database *d, const char *path, const char *setup, const job *j,
                              eilc_error *error)
{
    eilc_status status = build_in_memory(d, setup, j, error);
    sqlite3_int64 size = 0;
    uint8_t *bytes = status == EILC_OK ? sqlite3_serialize(d->sql, "main", &size, 0) : NULL;
    database_close(d);
    TRY(status);
    if (bytes == NULL) {
        return OUT_OF_MEMORY(error);
    }
    /* SQLite would apply what a deleted store left behind. */
    static const char *const leftovers[] = {"-wal", "-shm", "-journal"};
    staged_file file;
    for (size_t i = 0; i < sizeof leftovers / sizeof *leftovers; i++) {
        if (snprintf(file.path, sizeof file.path, "%s%s", path, leftovers[i]) < PATH_SIZE) {
            file_remove(file.path);
        }
    }
    snprintf(file.path, sizeof file.path, "%s", path);
    status = disk_stage(&file, bytes, (size_t)size, error);
    sqlite3_free(bytes);
    if (status == EILC_OK) {
        status = disk_publish(&file, false, error);
    }
    disk_discard(&file);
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

eilc_status store_file_connect(database *d, const char *path, const char *setup, eilc_error *error)
{
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX;
    TRY(database_check(d, sqlite3_open_v2(path, &d->sql, flags, NULL), error));
    sqlite3_busy_timeout(d->sql, 1000 * DATABASE_BUSY_SECONDS);
    TRY(check_origin(d, setup, error));
    return database_execute(d, settings, error);
}
