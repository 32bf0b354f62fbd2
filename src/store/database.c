#include "store/database.h"

#include "os/file.h"

#include <errno.h>
#include <openssl/sha.h>
#include <string.h>

void database_close(database *d)
{
    sqlite3_close(d->sql);
    d->sql = NULL;
}

eilc_status database_damaged(const database *d, const char *how, eilc_error *error)
{
    return FAIL(error, EILC_SYSTEM, "the store %s %s; restore it from a backup", d->name, how);
}

/* When a COMMIT fails, only the file remembers the errno. */
static int system_cause(const database *d)
{
    int cause = sqlite3_system_errno(d->sql);
    if (cause == 0) {
        sqlite3_file_control(d->sql, "main", SQLITE_FCNTL_LAST_ERRNO, &cause);
    }
    return cause;
}

eilc_status database_check(database *d, int code, eilc_error *error)
{
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) {
        return EILC_OK;
    }
    d->unwritable = false;
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) {
        return database_damaged(d, "is damaged", error);
    }
    int cause = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? system_cause(d) : 0;
    /* A program that locks its memory gets EAGAIN for a mapping beyond its limit. */
    if (code == SQLITE_NOMEM || cause == ENOMEM ||
        (cause == EAGAIN && sqlite3_extended_errcode(d->sql) == SQLITE_IOERR_SHMMAP)) {
        return FAIL(error, EILC_SYSTEM,
                    "the store %s failed: out of memory; close other programs, or raise `ulimit "
                    "-v`, or `ulimit -l` if the program locks its memory with mlockall",
                    d->name);
    }
    const bool full = code == SQLITE_FULL || file_lacks_space(cause);
    /* When SQLite cannot create its log, it tries to open one, and reports that failure. */
    const bool refused = code == SQLITE_READONLY || cause == ENOENT || cause == EROFS;
    d->unwritable = full || refused || cause == EACCES;
    if (refused) {
        return FAIL(
            error, EILC_SYSTEM,
            "the store %s cannot be written, for it is read-only or the disk is full; every "
            "confirmed trial is safe, so make it and its folder writable, with some space",
            d->name);
    }
    if (full) {
        return FAIL(error, EILC_SYSTEM,
                    "the store %s cannot grow, for the disk is full; every confirmed trial is "
                    "safe, so free some space and go on",
                    d->name);
    }
    return FAIL(error, code == SQLITE_BUSY ? EILC_DISCONNECTED : EILC_SYSTEM,
                "the store %s failed: %s; check its disk, and that the server alone writes to it",
                d->name, cause != 0 ? strerror(cause) : sqlite3_errstr(code));
}

eilc_status database_execute(database *d, const char *sql, eilc_error *error)
{
    return database_check(d, sqlite3_exec(d->sql, sql, NULL, NULL, NULL), error);
}

int database_start(database *d, const char *sql, parameters v, sqlite3_stmt **statement)
{
    int code = sqlite3_prepare_v2(d->sql, sql, -1, statement, NULL);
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

eilc_status database_run(database *d, const char *sql, parameters v, int64_t *number,
                         eilc_error *error)
{
    sqlite3_stmt *statement = NULL;
    int code = database_start(d, sql, v, &statement);
    if (number != NULL) {
        *number = code == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    }
    eilc_status status = database_check(d, code, error);
    sqlite3_finalize(statement);
    return status;
}

eilc_status database_finish(database *d, eilc_status status, eilc_error *error)
{
    if (status == EILC_OK) {
        status = database_execute(d, "COMMIT", error);
    }
    if (!sqlite3_get_autocommit(d->sql)) {
        sqlite3_exec(d->sql, "ROLLBACK", NULL, NULL, NULL);
    }
    return status;
}

/* Grows the main file before the commit, so that the log can always be emptied into it. */
static eilc_status reserve_space(database *d, eilc_error *error)
{
    int64_t pages = 0;
    int64_t page_size = 0;
    TRY(database_run(d, "PRAGMA page_count", (parameters){0}, &pages, error));
    TRY(database_run(d, "PRAGMA page_size", (parameters){0}, &page_size, error));
    sqlite3_file_control(d->sql, "main", SQLITE_FCNTL_CHUNK_SIZE, &(int){(int)page_size});
    sqlite3_int64 size = pages * page_size;
    return database_check(
        d, sqlite3_file_control(d->sql, "main", SQLITE_FCNTL_SIZE_HINT, &size) & 0xff, error);
}

eilc_status database_gone(const database *d, eilc_error *error)
{
    return FAIL(error, EILC_DISCONNECTED, "the store %s was moved or deleted while in use",
                d->name);
}

/* SQLite would go on writing its log for a file that was deleted or replaced meanwhile. */
static eilc_status prepare_to_write(database *d, eilc_error *error)
{
    int moved = 0;
    sqlite3_file_control(d->sql, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
    sqlite3_db_release_memory(d->sql); /* its cache */
    return moved ? database_gone(d, error) : EILC_OK;
}

/* After a failure too, so that a half-written log does not keep the last of the disk. */
static void empty_log(database *d)
{
    sqlite3_busy_timeout(d->sql, 0);
    sqlite3_wal_checkpoint_v2(d->sql, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    sqlite3_busy_timeout(d->sql, 1000 * DATABASE_BUSY_SECONDS);
}

eilc_status database_begin_writing(database *d, eilc_error *error)
{
    TRY(prepare_to_write(d, error));
    return database_execute(d, "BEGIN IMMEDIATE", error);
}

eilc_status database_finish_writing(database *d, eilc_status status, eilc_error *error)
{
    status = database_finish(d, status == EILC_OK ? reserve_space(d, error) : status, error);
    empty_log(d);
    return status;
}

bool database_use_journal(database *d)
{
    return sqlite3_exec(d->sql, "PRAGMA journal_mode = DELETE", NULL, NULL, NULL) == SQLITE_OK;
}

/* If this fails the journal goes on serving, and the next connection returns to the log. */
void database_use_log(database *d)
{
    sqlite3_exec(d->sql, "PRAGMA journal_mode = WAL", NULL, NULL, NULL);
}

eilc_status database_rebuild(database *d, eilc_error *error)
{
    TRY(prepare_to_write(d, error));
    const eilc_status status =
        database_execute(d, "PRAGMA auto_vacuum = INCREMENTAL; VACUUM", error);
    empty_log(d);
    return status;
}
