#include "store/trials.h"

#include "base/bytes.h"
#include "os/file.h"
#include "os/lock.h"
#include "store/disk.h"
#include "store/store_file.h"

#include <inttypes.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The locks of SETUP.lock. A client that has just gone may still be committing its last trial. */
enum { LOCK_CLIENT, LOCK_CREATION };
static const double HANDOVER_SECONDS = 1;

struct trial_store {
    database db;
    lock_file *locks;
    const job *job;
    uint8_t *result;
};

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
                    t->db.name, strerror(cause));
    }
    return EILC_OK;
}

static eilc_status attach(trial_store *t, const char *folder, const char *setup, eilc_error *error)
{
    char path[PATH_SIZE];
    TRY(disk_join(path, folder, t->db.name, error));
    TRY(open_lock(t, folder, setup, error));
    if (!lock_take(t->locks, LOCK_CREATION, DATABASE_BUSY_SECONDS)) {
        return database_check(&t->db, SQLITE_BUSY, error);
    }
    if (file_is_missing(path)) {
        TRY(store_file_create(&t->db, path, setup, t->job, error));
        folder_sync(folder);
    }
    TRY(store_file_connect(&t->db, path, setup, error));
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
    snprintf(t->db.name, sizeof t->db.name, "%s.db", setup);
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
        database_close(&t->db);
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
        return database_damaged(&t->db, "is damaged, for a checksum does not match", error);
    }
    TRY(reserve_result(t, size, error));
    memcpy(t->result, message, size);
    return EILC_OK;
}

eilc_status trials_state(trial_store *t, uint64_t *next, const uint8_t **state, size_t *size,
                         eilc_error *error)
{
    sqlite3_stmt *row = NULL;
    int code =
        database_start(&t->db, "SELECT next, digest, message FROM state", (parameters){0}, &row);
    eilc_status status = database_check(&t->db, code == SQLITE_DONE ? SQLITE_CORRUPT : code, error);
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
    int code =
        database_start(&t->db, "SELECT number, digest, message FROM trials WHERE number = ?1",
                       (parameters){.number = number}, &row);
    eilc_status status = code == SQLITE_ROW ? copy_message(t, row, MESSAGE_RECORD, error)
                                            : database_check(&t->db, code, error);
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
    TRY(database_run(&t->db, "SELECT count(*) FROM trials", (parameters){0}, &count, error));
    size_t capacity = (size_t)count * STORE_ENTRY_BYTES;
    TRY(reserve_result(t, capacity + 1, error));
    sqlite3_stmt *row = NULL;
    int code = database_start(&t->db, "SELECT number, stored_at FROM trials ORDER BY number",
                              (parameters){0}, &row);
    for (*size = 0; code == SQLITE_ROW && *size < capacity; *size += STORE_ENTRY_BYTES) {
        store_u64(t->result + *size, (uint64_t)sqlite3_column_int64(row, 0));
        store_u64(t->result + *size + 8, (uint64_t)sqlite3_column_int64(row, 1));
        code = sqlite3_step(row);
    }
    eilc_status status = database_check(&t->db, code, error);
    sqlite3_finalize(row);
    return status;
}

eilc_status trials_list(trial_store *t, const uint8_t **entries, size_t *size, eilc_error *error)
{
    TRY(database_execute(&t->db, "BEGIN", error));
    TRY(database_finish(&t->db, list_rows(t, size, error), error));
    *entries = t->result;
    return EILC_OK;
}

static eilc_status write_state(trial_store *t, const char *sql, uint64_t number,
                               const uint8_t *state, eilc_error *error)
{
    TRY(database_run(
        &t->db, sql,
        (parameters){number, state, message_bytes(&t->job->shape, MESSAGE_STATE), NULL}, NULL,
        error));
    if (sqlite3_changes(t->db.sql) != 1) {
        return FAIL(error, EILC_OUT_OF_TURN, "trial %" PRIu64 " is not the next one in the store",
                    number);
    }
    return EILC_OK;
}

/* The store remembers a server's retention, so that a cloud in the client's process keeps to it. */
static eilc_status settle_retention(trial_store *t, uint64_t *keep, eilc_error *error)
{
    int64_t stored = 0;
    TRY(database_execute(
        &t->db, "CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value)", error));
    TRY(database_run(&t->db, "SELECT value FROM settings WHERE name = 'keep'", (parameters){0},
                     &stored, error));
    if (*keep == 0 || *keep == (uint64_t)stored) {
        *keep = stored > 0 ? (uint64_t)stored : STORE_KEEP_DEFAULT;
        return EILC_OK;
    }
    return database_run(&t->db, "REPLACE INTO settings VALUES ('keep', ?1)",
                        (parameters){.number = *keep}, NULL, error);
}

static eilc_status write_trial(trial_store *t, uint64_t number, const uint8_t *record,
                               const uint8_t *state, uint64_t keep, eilc_error *error)
{
    const shape *s = &t->job->shape;
    TRY(write_state(t, "UPDATE state SET next = ?1 + 1, digest = ?2, message = ?3 WHERE next = ?1",
                    number, state, error));
    TRY(database_run(&t->db, "INSERT INTO trials VALUES (?1, strftime('%s', 'now'), ?2, ?3)",
                     (parameters){number, record, message_bytes(s, MESSAGE_RECORD), NULL}, NULL,
                     error));
    TRY(settle_retention(t, &keep, error));
    char drop[128];
    snprintf(drop, sizeof drop,
             "DELETE FROM trials WHERE number BETWEEN 2 AND %" PRIu64 " AND number != ?1",
             number > keep ? number - keep : 0);
    return database_run(&t->db, drop,
                        (parameters){.number = update_kept_trial(s, state + MESSAGE_HEADER_BYTES)},
                        NULL, error);
}

eilc_status trials_commit(trial_store *t, uint64_t number, const uint8_t *record,
                          const uint8_t *state, uint64_t keep, eilc_error *error)
{
    TRY(database_begin_writing(&t->db, error));
    return database_finish_writing(&t->db, write_trial(t, number, record, state, keep, error),
                                   error);
}

eilc_status trials_restate(trial_store *t, uint64_t number, const uint8_t *state, eilc_error *error)
{
    static const char sql[] = "UPDATE state SET digest = ?2, message = ?3 WHERE next = ?1";
    TRY(database_begin_writing(&t->db, error));
    return database_finish_writing(&t->db, write_state(t, sql, number, state, error), error);
}
