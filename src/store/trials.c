#include "store/trials.h"

#include "base/bytes.h"
#include "store/disk.h"

#include <errno.h>
#include <inttypes.h>
#include <openssl/sha.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { APPLICATION_ID = 0x65696c63 /* "eilc" */, BUSY_MILLISECONDS = 5000 };

/* A rollback journal writes a new trial once where a write-ahead log writes it twice, and it can
 * still be read when the disk is full. Ciphertexts need no wiping, and are not worth caching. */
static const char settings[] = "PRAGMA journal_mode = TRUNCATE; PRAGMA synchronous = FULL;"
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
    if (code == SQLITE_FULL || cause == ENOSPC || cause == EDQUOT || cause == EFBIG) {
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

static eilc_status create_if_new(trial_store *t, const char *setup, eilc_error *error)
{
    int64_t tables = 0;
    TRY(run(t, "SELECT count(*) FROM sqlite_master", (values){0}, &tables, error));
    if (tables != 0) {
        return EILC_OK;
    }
    char marks[80];
    snprintf(marks, sizeof marks, "PRAGMA application_id = %d; PRAGMA user_version = %d;",
             APPLICATION_ID, STORE_VERSION);
    TRY(execute(t, marks, error));
    TRY(execute(t, schema, error));
    values first = {1, t->job->first_state, message_bytes(&t->job->shape, MESSAGE_STATE), setup};
    return run(t, "INSERT INTO state VALUES (?4, ?1, ?2, ?3)", first, NULL, error);
}

static eilc_status check_origin(trial_store *t, const char *setup, eilc_error *error)
{
    int64_t found = 0;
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

static eilc_status attach(trial_store *t, const char *folder, const char *setup, eilc_error *error)
{
    char path[PATH_MAX];
    TRY(disk_join(path, folder, t->name, error));
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    TRY(checked(t, sqlite3_open_v2(path, &t->db, flags, NULL), error));
    sqlite3_busy_timeout(t->db, BUSY_MILLISECONDS);
    TRY(execute(t, settings, error));
    TRY(execute(t, "BEGIN IMMEDIATE", error));
    TRY(finish(t, create_if_new(t, setup, error), error));
    return check_origin(t, setup, error);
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
        free(t->result);
        free(t);
    }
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

static eilc_status write_trial(trial_store *t, values record, values state, uint64_t keep,
                               eilc_error *error)
{
    TRY(run(t, "UPDATE state SET next = ?1 + 1, digest = ?2, message = ?3 WHERE next = ?1", state,
            NULL, error));
    if (sqlite3_changes(t->db) != 1) {
        return FAIL(error, EILC_OUT_OF_TURN, "trial %" PRIu64 " is not the next one in the store",
                    record.number);
    }
    TRY(run(t, "INSERT INTO trials VALUES (?1, strftime('%s', 'now'), ?2, ?3)", record, NULL,
            error));
    values dropped = {.number = record.number > keep ? record.number - keep : 0};
    return run(t, "DELETE FROM trials WHERE number BETWEEN 2 AND ?1", dropped, NULL, error);
}

eilc_status trials_commit(trial_store *t, uint64_t number, const uint8_t *record,
                          const uint8_t *state, uint64_t keep, eilc_error *error)
{
    const shape *s = &t->job->shape;
    values trial = {number, record, message_bytes(s, MESSAGE_RECORD), NULL};
    values next = {number, state, message_bytes(s, MESSAGE_STATE), NULL};
    TRY(execute(t, "BEGIN IMMEDIATE", error));
    return finish(t, write_trial(t, trial, next, keep, error), error);
}
