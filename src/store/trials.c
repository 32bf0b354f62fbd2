#include "store/trials.h"

#include "base/bytes.h"
#include "os/fork.h"
#include "store/store_file.h"

#include <inttypes.h>
#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>

struct trial_store {
    store_file file;
    const shape *shape;
    const store_server *server;
    uint8_t *result;
};

eilc_status trials_open(const char *folder, const char *setup, const job *j,
                        const store_server *server, trial_store **out, eilc_error *error)
{
    trial_store *t = *out = malloc(sizeof *t);
    if (t == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *t = (trial_store){.shape = &j->shape, .server = server};
    const eilc_status status = store_file_name(&t->file, folder, setup, j, error);
    if (status != EILC_OK) {
        trials_close(t);
        *out = NULL;
    }
    return status;
}

void trials_close(trial_store *t)
{
    if (t != NULL) {
        store_file_close(&t->file);
        free(t->result);
        free(t);
    }
}

/* A child that inherits a connection of SQLite cannot safely open that file again. So in a client's
 * process, which may fork, a connection lasts for one call, and forks wait for that call. */
static bool enter(const trial_store *t)
{
    return t->server == NULL && fork_hold(true);
}

static eilc_status leave(trial_store *t, bool held, eilc_status status)
{
    if (t->server == NULL) {
        database_close(&t->file.db);
        fork_hold(held);
    }
    return status;
}

static eilc_status claim(trial_store *t, eilc_error *error)
{
    TRY(store_file_claim(&t->file, error));
    if (t->server == NULL) {
        return EILC_OK;
    }
    int64_t next = 0;
    TRY(store_file_connect(&t->file, error));
    TRY(database_run(&t->file.db, "SELECT next FROM state", (parameters){0}, &next, error));
    return retention_greet(
        &(retention){.db = &t->file.db, .server = t->server, .number = (uint64_t)next}, error);
}

eilc_status trials_claim(trial_store *t, eilc_error *error)
{
    const bool held = enter(t);
    return leave(t, held, claim(t, error));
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
    if (!message_read_header(t->shape, message, size, &header) || header.type != type ||
        header.trial != (uint64_t)sqlite3_column_int64(row, 0) ||
        sqlite3_column_bytes(row, 1) != sizeof digest || SHA256(message, size, digest) == NULL ||
        memcmp(digest, stated, sizeof digest) != 0) {
        return database_damaged(&t->file.db, "is damaged, for a checksum does not match", error);
    }
    TRY(reserve_result(t, size, error));
    memcpy(t->result, message, size);
    return EILC_OK;
}

/* A query, whose answer is the first `size` bytes of the store's result. */
typedef struct {
    trial_store *store;
    uint64_t number;
    size_t size;
} reading;

static eilc_status read_state(void *context, eilc_error *error)
{
    reading *r = context;
    database *d = &r->store->file.db;
    sqlite3_stmt *row = NULL;
    int code = database_start(d, "SELECT next, digest, message FROM state", (parameters){0}, &row);
    eilc_status status = database_check(d, code == SQLITE_DONE ? SQLITE_CORRUPT : code, error);
    if (status == EILC_OK) {
        r->number = (uint64_t)sqlite3_column_int64(row, 0);
        status = copy_message(r->store, row, MESSAGE_STATE, error);
    }
    sqlite3_finalize(row);
    r->size = message_bytes(r->store->shape, MESSAGE_STATE);
    return status;
}

static eilc_status read_record(void *context, eilc_error *error)
{
    reading *r = context;
    database *d = &r->store->file.db;
    sqlite3_stmt *row = NULL;
    int code = database_start(d, "SELECT number, digest, message FROM trials WHERE number = ?1",
                              (parameters){.number = r->number}, &row);
    eilc_status status = code == SQLITE_ROW ? copy_message(r->store, row, MESSAGE_RECORD, error)
                                            : database_check(d, code, error);
    sqlite3_finalize(row);
    if (code == SQLITE_DONE) {
        return FAIL(error, EILC_INVALID,
                    "trial %" PRIu64 " is not stored; eilc history lists those that are",
                    r->number);
    }
    r->size = message_bytes(r->store->shape, MESSAGE_RECORD);
    return status;
}

static eilc_status list_rows(trial_store *t, size_t *size, eilc_error *error)
{
    int64_t count = 0;
    TRY(database_run(&t->file.db, "SELECT count(*) FROM trials", (parameters){0}, &count, error));
    size_t capacity = (size_t)count * STORE_ENTRY_BYTES;
    TRY(reserve_result(t, capacity + 1, error));
    sqlite3_stmt *row = NULL;
    int code = database_start(&t->file.db, "SELECT number, stored_at FROM trials ORDER BY number",
                              (parameters){0}, &row);
    for (*size = 0; code == SQLITE_ROW && *size < capacity; *size += STORE_ENTRY_BYTES) {
        store_u64(t->result + *size, (uint64_t)sqlite3_column_int64(row, 0));
        store_u64(t->result + *size + 8, (uint64_t)sqlite3_column_int64(row, 1));
        code = sqlite3_step(row);
    }
    eilc_status status = database_check(&t->file.db, code, error);
    sqlite3_finalize(row);
    return status;
}

static eilc_status read_list(void *context, eilc_error *error)
{
    reading *r = context;
    database *d = &r->store->file.db;
    TRY(database_execute(d, "BEGIN", error));
    return database_finish(d, list_rows(r->store, &r->size, error), error);
}

static eilc_status answer(reading *r, store_query *query, const uint8_t **bytes, size_t *size,
                          eilc_error *error)
{
    trial_store *t = r->store;
    const bool held = enter(t);
    TRY(leave(t, held, store_file_read(&t->file, query, r, error)));
    *bytes = t->result;
    *size = r->size;
    return EILC_OK;
}

eilc_status trials_state(trial_store *t, uint64_t *next, const uint8_t **state, size_t *size,
                         eilc_error *error)
{
    reading r = {.store = t};
    TRY(answer(&r, read_state, state, size, error));
    *next = r.number;
    return EILC_OK;
}

eilc_status trials_record(trial_store *t, uint64_t number, const uint8_t **record, size_t *size,
                          eilc_error *error)
{
    return answer(&(reading){.store = t, .number = number}, read_record, record, size, error);
}

eilc_status trials_list(trial_store *t, const uint8_t **entries, size_t *size, eilc_error *error)
{
    return answer(&(reading){.store = t}, read_list, entries, size, error);
}

static eilc_status write_state(trial_store *t, const char *sql, uint64_t number,
                               const uint8_t *state, eilc_error *error)
{
    TRY(database_run(&t->file.db, sql,
                     (parameters){number, state, message_bytes(t->shape, MESSAGE_STATE), NULL},
                     NULL, error));
    if (sqlite3_changes(t->file.db.sql) != 1) {
        return FAIL(error, EILC_OUT_OF_TURN, "trial %" PRIu64 " is not the next one in the store",
                    number);
    }
    return EILC_OK;
}

static uint64_t best_of(const trial_store *t, const uint8_t *state)
{
    return update_kept_trial(t->shape, state + MESSAGE_HEADER_BYTES);
}

/* Comes before the trial is written, so that a lowered limit makes room for it on a full disk. */
static eilc_status apply_limit(trial_store *t, retention *r, eilc_error *error)
{
    bool excess = false;
    TRY(retention_settle(r, &excess, error));
    if (excess) {
        TRY(read_state(&(reading){.store = t}, error));
        TRY(retention_delete_excess(r, best_of(t, t->result), &excess, error));
    }
    return retention_give_back(r, excess, error);
}

/* The new trial takes over the pages of the one that it pushes out, unless `into_free_pages`: a
 * rollback journal would have to hold a copy of those. */
static eilc_status write_trial(trial_store *t, const retention *r, const uint8_t *record,
                               const uint8_t *state, bool into_free_pages, eilc_error *error)
{
    TRY(write_state(t, "UPDATE state SET next = ?1 + 1, digest = ?2, message = ?3 WHERE next = ?1",
                    r->number, state, error));
    if (!into_free_pages) {
        TRY(retention_push_out(r, error));
    }
    TRY(database_run(r->db, "INSERT INTO trials VALUES (?1, strftime('%s', 'now'), ?2, ?3)",
                     (parameters){r->number, record, r->bytes, NULL}, NULL, error));
    return into_free_pages ? retention_push_out(r, error) : EILC_OK;
}

static eilc_status transact(trial_store *t, const retention *r, const uint8_t *record,
                            const uint8_t *state, bool into_free_pages, eilc_error *error)
{
    TRY(database_begin_writing(r->db, error));
    return database_finish_writing(r->db, write_trial(t, r, record, state, into_free_pages, error),
                                   error);
}

static eilc_status commit(trial_store *t, uint64_t number, const uint8_t *record,
                          const uint8_t *state, eilc_error *error)
{
    retention r = {.db = &t->file.db,
                   .server = t->server,
                   .number = number,
                   .best = best_of(t, state),
                   .bytes = message_bytes(t->shape, MESSAGE_RECORD)};
    TRY(store_file_connect(&t->file, error));
    TRY(apply_limit(t, &r, error));
    eilc_status status = transact(t, &r, record, state, false, error);
    /* Deleted trials leave their room inside the file, where the write-ahead log cannot use it. */
    if (status != EILC_OK && r.db->unwritable && retention_find_room(&r)) {
        const bool journal = database_use_journal(r.db);
        status = transact(t, &r, record, state, journal, error);
        database_use_log(r.db);
    }
    return status;
}

eilc_status trials_commit(trial_store *t, uint64_t number, const uint8_t *record,
                          const uint8_t *state, eilc_error *error)
{
    const bool held = enter(t);
    return leave(t, held, commit(t, number, record, state, error));
}

static eilc_status restate(trial_store *t, uint64_t number, const uint8_t *state, eilc_error *error)
{
    static const char sql[] = "UPDATE state SET digest = ?2, message = ?3 WHERE next = ?1";
    TRY(store_file_connect(&t->file, error));
    TRY(database_begin_writing(&t->file.db, error));
    return database_finish_writing(&t->file.db, write_state(t, sql, number, state, error), error);
}

eilc_status trials_restate(trial_store *t, uint64_t number, const uint8_t *state, eilc_error *error)
{
    const bool held = enter(t);
    return leave(t, held, restate(t, number, state, error));
}
