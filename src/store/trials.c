#include "store/trials.h"

#include "base/bytes.h"
#include "os/file.h"
#include "os/lock.h"
#include "store/disk.h"

#include <inttypes.h>
#include <openssl/sha.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { APPLICATION_ID = 0x65696c63 /* "eilc" */, BUSY_MILLISECONDS = 5000 };

/* The locks of SETUP.lock. A client that has just gone may still be committing its last trial. */
enum { LOCK_CLIENT, LOCK_CREATION };
static const double HANDOVER_SECONDS = 1;

/* With a write-ahead log, a backup and a commit never wait for each other. Ciphertexts need no
 * wiping, and are not worth caching. */
static const char settings[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                               "PRAGMA secure_delete = OFF; PRAGMA cache_size = -256;";

/* SQLite has no checksums. The digests keep a failing disk from looking like a lying cloud, which
 * would cost the plant its key. */
static const char schema[] =
    "CREATE TABLE state (setup TEXT NOT NULL, next INTEGER NOT NULL,"
    "                    digest BLOB NOT NULL, message BLOB NOT NULL);"
    "CREATE TABLE trials (number INTEGER PRIMARY KEY, stored_at INTEGER NOT NULL,"
    "                     digest BLOB NOT NULL, message BLOB NOT NULL);";

struct trial_store {
    sqlite3 *db;
    lock_file *locks;
    const job *job;
    char name[SETUP_NAME_SIZE + 3];
    uint8_t *result;
};

static eilc_status damaged(const trial_store *t, const char *how, eilc_error *error)
{
    return FAIL(error, EILC_SYSTEM, "the store %s %s; restore it from a backup", t->name, how);
}

/* When a COMMIT fails, only the file remembers the errno. */
static int system_cause(const trial_store *t)
{
    int cause = sqlite3_system_errno(t->db);
    if (cause == 0) {
        sqlite3_file_control(t->db, "main", SQLITE_FCNTL_LAST_ERRNO, &cause);
    }
    return cause;
}

static eilc_status checked(const trial_store *t, int code, eilc_error *error)
{
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) {
        return EILC_OK;
    }
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) {
        return damaged(t, "is damaged", error);
    }
    int cause = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? system_cause(t) : 0;
    if (code == SQLITE_FULL || file_lacks_space(cause)) {
        return FAIL(error, EILC_SYSTEM,
                    "the store %s cannot grow, for the disk is full; every confirmed trial is "
                    "safe, so free some space and go on",
                    t->name);
    }
    return FAIL(error, code == SQLITE_BUSY ? EILC_DISCONNECTED : EILC_SYSTEM,
                "the store %s failed: %s; check its disk, and that the server alone writes to it",
                t->name, cause != 0 ? strerror(cause) : sqlite3_errstr(code));
}

static eilc_status execute(trial_store *t, const char *sql, eilc_error *error)
{
    return checked(t, sqlite3_exec(t->db, sql, NULL, NULL, NULL), error);
}

/* The values of a statement's parameters; it may use any of them. */
typedef struct {
    uint64_t number;        /* ?1 */
    const uint8_t *message; /* ?3, with its digest as ?2 */
    size_t size;
    const char *setup; /* ?4 */
} values;

/* Prepares a statement, which the caller finalizes whatever happens, and takes its first step. */
static int start(trial_store *t, const char *sql, values v, sqlite3_stmt **statement)
{
    int code = sqlite3_prepare_v2(t->db, sql, -1, statement, NULL);
    if (code == SQLITE_OK && sqlite3_bind_parameter_count(*statement) > 0) {
        code = sqlite3_bind_int64(*statement, 1, (sqlite3_int64)v.number);
    }
    if (code == SQLITE_OK && v.message != NULL) {
        uint8_t digest[SHA256_DIGEST_LENGTH];
        code = SHA256(v.message, v.size, digest) == NULL
                   ? SQLITE_NOMEM
                   : sqlite3_bind_blob(*statement, 2, digest, sizeof digest,
                                       SQLITE_TRANSIENT); // NOLINT(performance-no-int-to-ptr)
    }
    if (code == SQLITE_OK && v.message != NULL) {
        code = sqlite3_bind_blob64(*statement, 3, v.message, v.size, SQLITE_STATIC);
    }
    if (code == SQLITE_OK && v.setup != NULL) {
        code = sqlite3_bind_text(*statement, 4, v.setup, -1, SQLITE_STATIC);
    }
    return code == SQLITE_OK ? sqlite3_step(*statement) : code;
}

/* Runs a statement. `number`, unless NULL, gets the first value of its first row. */
static eilc_status run(trial_store *t, const char *sql, values v, int64_t *number,
                       eilc_error *error)
{
    sqlite3_stmt *statement = NULL;
    int code = start(t, sql, v, &statement);
    if (number != NULL) {
        *number = code == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    }
    eilc_status status = checked(t, code, error);
    sqlite3_finalize(statement);
    return status;
}

/* Ends the transaction under way, as `status` says. */
static eilc_status finish(trial_store *t, eilc_status status, eilc_error *error)
{
    if (status == EILC_OK) {
        status = execute(t, "COMMIT", error);
    }
    if (!sqlite3_get_autocommit(t->db)) {
        execute(t, "ROLLBACK", NULL);
    }
    return status;
}

static eilc_status build_in_memory(trial_store *t, const char *setup, eilc_error *error)
{
    TRY(checked(t, sqlite3_open(":memory:", &t->db), error));
    char marks[80];
    snprintf(marks, sizeof marks, "PRAGMA application_id = %d; PRAGMA user_version = %d;",
             APPLICATION_ID, STORE_VERSION);
    TRY(execute(t, marks, error));
    TRY(execute(t, schema, error));
    values first = {1, t->job->first_state, message_bytes(&t->job->shape, MESSAGE_STATE), setup};
    return run(t, "INSERT INTO state VALUES (?4, ?1, ?2, ?3)", first, NULL, error);
}

/* A new store appears whole, so that a file with nothing in it is known to be damage. */
static eilc_status create(trial_store *t, const char *path, const char *setup, eilc_error *error)
{
    eilc_status status = build_in_memory(t, setup, error);
    sqlite3_int64 size = 0;
    uint8_t *bytes = status == EILC_OK ? sqlite3_serialize(t->db, "main", &size, 0) : NULL;
    sqlite3_close(t->db);
    t->db = NULL;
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

static eilc_status check_origin(trial_store *t, const char *setup, eilc_error *error)
{
    int64_t found = 0;
    TRY(run(t, "SELECT count(*) FROM sqlite_master", (values){0}, &found, error));
    if (found == 0) {
        return FAIL(error, EILC_SYSTEM,
                    "the store %s is empty, so something has erased it; restore it from a backup, "
                    "or delete it to start again at trial 1",
                    t->name);
    }
    TRY(run(t, "PRAGMA application_id", (values){0}, &found, error));
    if (found != APPLICATION_ID) {
        return damaged(t, "is the wrong kind of file", error);
    }
    TRY(run(t, "PRAGMA user_version", (values){0}, &found, error));
    if (found > STORE_VERSION) {
        return FAIL(error, EILC_SYSTEM,
                    "the store %s is of a newer version, %" PRId64 "; upgrade the server's eilc",
                    t->name, found);
    }
    TRY(run(t, "SELECT count(*) FROM state WHERE setup = ?4", (values){.setup = setup}, &found,
            error));
    return found == 1 ? EILC_OK : damaged(t, "is from another set-up", error);
}

static eilc_status open_lock(trial_store *t, const char *folder, const char *setup,
                             eilc_error *error)
{
    char name[SETUP_NAME_SIZE + sizeof ".lock"];
    char path[PATH_SIZE];
    snprintf(name, sizeof name, "%s.lock", setup);
    TRY(disk_join(path, folder, name, error));
    const int cause = lock_file_open(path, true, &t->locks);
    if (cause != 0) {
        return FAIL(error, EILC_SYSTEM,
                    "the store %s cannot be kept in its folder: %s; make the folder writable, and "
                    "leave some space there",
                    t->name, strerror(cause));
    }
    return EILC_OK;
}

static eilc_status attach(trial_store *t, const char *folder, const char *setup, eilc_error *error)
{
    char path[PATH_SIZE];
    TRY(disk_join(path, folder, t->name, error));
    TRY(open_lock(t, folder, setup, error));
    if (!lock_take(t->locks, LOCK_CREATION, BUSY_MILLISECONDS / 1000.0)) {
        return checked(t, SQLITE_BUSY, error);
    }
    if (file_is_missing(path)) {
        TRY(create(t, path, setup, error));
        folder_sync(folder);
    }
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX;
    TRY(checked(t, sqlite3_open_v2(path, &t->db, flags, NULL), error));
    sqlite3_busy_timeout(t->db, BUSY_MILLISECONDS);
    TRY(check_origin(t, setup, error));
    TRY(execute(t, settings, error));
    lock_release(t->locks, LOCK_CREATION);
    return EILC_OK;
}

eilc_status trials_open(const char *folder, const char *setup, const job *j, trial_store **out,
                        eilc_error *error)
{
    trial_store *t = *out = calloc(1, sizeof *t);
    if (t == NULL) {
        return OUT_OF_MEMORY(error);
    }
    t->job = j;
    snprintf(t->name, sizeof t->name, "%s.db", setup);
    eilc_status status = attach(t, folder, setup, error);
    if (status != EILC_OK) {
        trials_close(t);
        *out = NULL;
    }
    return status;
}

void trials_close(trial_store *t)
{
    if (t != NULL) {
        sqlite3_close(t->db);
        lock_file_close(t->locks);
        free(t->result);
        free(t);
    }
}

eilc_status trials_claim(trial_store *t, eilc_error *error)
{
    if (!lock_take(t->locks, LOCK_CLIENT, HANDOVER_SECONDS)) {
        return FAIL(error, EILC_DISCONNECTED,
                    "the job is busy with another client, and has one at a time; stop that one "
                    "first");
    }
    return EILC_OK;
}

static eilc_status reserve_result(trial_store *t, size_t size, eilc_error *error)
{
    uint8_t *resized = realloc(t->result, size);
    if (resized == NULL) {
        return OUT_OF_MEMORY(error);
    }
    t->result = resized;
    return EILC_OK;
}

/* Copies the message out of a row of (number, digest, message), so that no lock is kept. */
static eilc_status copy_message(trial_store *t, sqlite3_stmt *row, message_type type,
                                eilc_error *error)
{
    const uint8_t *stated = sqlite3_column_blob(row, 1);
    const uint8_t *message = sqlite3_column_blob(row, 2);
    size_t size = (size_t)sqlite3_column_bytes(row, 2);
    uint8_t digest[SHA256_DIGEST_LENGTH];
    message_header header;
    if (!message_read_header(&t->job->shape, message, size, &header) || header.type != type ||
        header.trial != (uint64_t)sqlite3_column_int64(row, 0) ||
        sqlite3_column_bytes(row, 1) != sizeof digest || SHA256(message, size, digest) == NULL ||
        memcmp(digest, stated, sizeof digest) != 0) {
        return damaged(t, "is damaged, for a checksum does not match", error);
    }
    TRY(reserve_result(t, size, error));
    memcpy(t->result, message, size);
    return EILC_OK;
}

eilc_status trials_state(trial_store *t, uint64_t *next, const uint8_t **state, size_t *size,
                         eilc_error *error)
{
    sqlite3_stmt *row = NULL;
    int code = start(t, "SELECT next, digest, message FROM state", (values){0}, &row);
    eilc_status status = checked(t, code == SQLITE_DONE ? SQLITE_CORRUPT : code, error);
    if (status == EILC_OK) {
        *next = (uint64_t)sqlite3_column_int64(row, 0);
        status = copy_message(t, row, MESSAGE_STATE, error);
    }
    sqlite3_finalize(row);
    *state = t->result;
    *size = message_bytes(&t->job->shape, MESSAGE_STATE);
    return status;
}

eilc_status trials_record(trial_store *t, uint64_t number, const uint8_t **record, size_t *size,
                          eilc_error *error)
{
    sqlite3_stmt *row = NULL;
    int code = start(t, "SELECT number, digest, message FROM trials WHERE number = ?1",
                     (values){.number = number}, &row);
    eilc_status status =
        code == SQLITE_ROW ? copy_message(t, row, MESSAGE_RECORD, error) : checked(t, code, error);
    sqlite3_finalize(row);
    if (code == SQLITE_DONE) {
        return FAIL(error, EILC_INVALID,
                    "trial %" PRIu64 " is not stored; eilc history lists those that are", number);
    }
    *record = t->result;
    *size = message_bytes(&t->job->shape, MESSAGE_RECORD);
    return status;
}

static eilc_status list_rows(trial_store *t, size_t *size, eilc_error *error)
{
    int64_t count = 0;
    TRY(run(t, "SELECT count(*) FROM trials", (values){0}, &count, error));
    size_t capacity = (size_t)count * STORE_ENTRY_BYTES;
    TRY(reserve_result(t, capacity + 1, error));
    sqlite3_stmt *row = NULL;
    int code = start(t, "SELECT number, stored_at FROM trials ORDER BY number", (values){0}, &row);
    for (*size = 0; code == SQLITE_ROW && *size < capacity; *size += STORE_ENTRY_BYTES) {
        store_u64(t->result + *size, (uint64_t)sqlite3_column_int64(row, 0));
        store_u64(t->result + *size + 8, (uint64_t)sqlite3_column_int64(row, 1));
        code = sqlite3_step(row);
    }
    eilc_status status = checked(t, code, error);
    sqlite3_finalize(row);
    return status;
}

eilc_status trials_list(trial_store *t, const uint8_t **entries, size_t *size, eilc_error *error)
{
    TRY(execute(t, "BEGIN", error));
    TRY(finish(t, list_rows(t, size, error), error));
    *entries = t->result;
    return EILC_OK;
}

static eilc_status write_state(trial_store *t, const char *sql, uint64_t number,
                               const uint8_t *state, eilc_error *error)
{
    TRY(run(t, sql, (values){number, state, message_bytes(&t->job->shape, MESSAGE_STATE), NULL},
            NULL, error));
    if (sqlite3_changes(t->db) != 1) {
        return FAIL(error, EILC_OUT_OF_TURN, "trial %" PRIu64 " is not the next one in the store",
                    number);
    }
    return EILC_OK;
}

/* The store remembers a server's retention, so that a cloud in the client's process keeps to it. */
static eilc_status settle_retention(trial_store *t, uint64_t *keep, eilc_error *error)
{
    int64_t stored = 0;
    TRY(execute(t, "CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value)", error));
    TRY(run(t, "SELECT value FROM settings WHERE name = 'keep'", (values){0}, &stored, error));
    if (*keep == 0 || *keep == (uint64_t)stored) {
        *keep = stored > 0 ? (uint64_t)stored : STORE_KEEP_DEFAULT;
        return EILC_OK;
    }
    return run(t, "REPLACE INTO settings VALUES ('keep', ?1)", (values){.number = *keep}, NULL,
               error);
}

static eilc_status write_trial(trial_store *t, uint64_t number, const uint8_t *record,
                               const uint8_t *state, uint64_t keep, eilc_error *error)
{
    const shape *s = &t->job->shape;
    TRY(write_state(t, "UPDATE state SET next = ?1 + 1, digest = ?2, message = ?3 WHERE next = ?1",
                    number, state, error));
    TRY(run(t, "INSERT INTO trials VALUES (?1, strftime('%s', 'now'), ?2, ?3)",
            (values){number, record, message_bytes(s, MESSAGE_RECORD), NULL}, NULL, error));
    TRY(settle_retention(t, &keep, error));
    char drop[128];
    snprintf(drop, sizeof drop,
             "DELETE FROM trials WHERE number BETWEEN 2 AND %" PRIu64 " AND number != ?1",
             number > keep ? number - keep : 0);
    return run(t, drop, (values){.number = update_kept_trial(s, state + MESSAGE_HEADER_BYTES)},
               NULL, error);
}

/* Takes the space that the log will need in the main file, so that a full disk refuses the trial.
 */
static eilc_status reserve_space(trial_store *t, eilc_error *error)
{
    int64_t pages = 0;
    int64_t page_size = 0;
    TRY(run(t, "PRAGMA page_count", (values){0}, &pages, error));
    TRY(run(t, "PRAGMA page_size", (values){0}, &page_size, error));
    sqlite3_file_control(t->db, "main", SQLITE_FCNTL_CHUNK_SIZE, &(int){(int)page_size});
    sqlite3_int64 size = pages * page_size;
    return checked(t, sqlite3_file_control(t->db, "main", SQLITE_FCNTL_SIZE_HINT, &size) & 0xff,
                   error);
}

/* SQLite would go on writing its log for a file that was deleted or replaced meanwhile. */
static eilc_status begin_writing(trial_store *t, eilc_error *error)
{
    int moved = 0;
    sqlite3_file_control(t->db, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
    if (moved) {
        return FAIL(error, EILC_DISCONNECTED, "the store %s was moved or deleted while in use",
                    t->name);
    }
    sqlite3_db_release_memory(t->db); /* its cache */
    return execute(t, "BEGIN IMMEDIATE", error);
}

/* Commits, and empties the log into the main file unless a reader holds it. The main file alone is
 * then the whole store, even after a crash. */
static eilc_status finish_writing(trial_store *t, eilc_status status, eilc_error *error)
{
    TRY(finish(t, status == EILC_OK ? reserve_space(t, error) : status, error));
    sqlite3_busy_timeout(t->db, 0);
    sqlite3_wal_checkpoint_v2(t->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    sqlite3_busy_timeout(t->db, BUSY_MILLISECONDS);
    return EILC_OK;
}

eilc_status trials_commit(trial_store *t, uint64_t number, const uint8_t *record,
                          const uint8_t *state, uint64_t keep, eilc_error *error)
{
    TRY(begin_writing(t, error));
    return finish_writing(t, write_trial(t, number, record, state, keep, error), error);
}

eilc_status trials_restate(trial_store *t, uint64_t number, const uint8_t *state, eilc_error *error)
{
    static const char sql[] = "UPDATE state SET digest = ?2, message = ?3 WHERE next = ?1";
    TRY(begin_writing(t, error));
    return finish_writing(t, write_state(t, sql, number, state, error), error);
}
