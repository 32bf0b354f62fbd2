/* A connection to a store's SQLite file: statements, transactions, and their failures in words. */
#ifndef EILC_STORE_DATABASE_H
#define EILC_STORE_DATABASE_H

#include "store/credential.h"

#include <sqlite3.h>

enum { DATABASE_BUSY_SECONDS = 5 };

typedef struct {
    sqlite3 *sql;                   /* NULL if it is not connected */
    char name[SETUP_NAME_SIZE + 3]; /* of the file */
    bool unwritable;                /* the last failure came of a full disk or a read-only folder */
} database;

/* The values of a statement's parameters; it may use any of them. */
typedef struct {
    uint64_t number;        /* ?1 */
    const uint8_t *message; /* ?3, with its digest as ?2 */
    size_t size;
    const char *setup; /* ?4 */
} parameters;

void database_close(database *d);

eilc_status database_damaged(const database *d, const char *how, eilc_error *error);

/* Turns a result code of SQLite into a status and a message. */
eilc_status database_check(database *d, int code, eilc_error *error);

/* The failure of a store whose file is no longer the one that was opened. */
eilc_status database_gone(const database *d, eilc_error *error);

eilc_status database_execute(database *d, const char *sql, eilc_error *error);

/* Prepares a statement, which the caller finalizes whatever happens, and takes its first step. */
int database_start(database *d, const char *sql, parameters v, sqlite3_stmt **statement);

/* Runs a statement. `number`, unless NULL, gets the first value of its first row. */
eilc_status database_run(database *d, const char *sql, parameters v, int64_t *number,
                         eilc_error *error);

/* Ends the transaction under way, as `status` says. */
eilc_status database_finish(database *d, eilc_status status, eilc_error *error);

eilc_status database_begin_writing(database *d, eilc_error *error);

/* Commits, and empties the log into the main file unless a reader holds it. The main file alone is
 * then the whole store, even after a crash. */
eilc_status database_finish_writing(database *d, eilc_status status, eilc_error *error);

/* The write-ahead log needs room on the disk for every page that a transaction writes, and for its
 * index. A rollback journal needs none for the file's free pages, but makes readers and the writer
 * wait for each other. False if the store stays with the log, as it does while a reader has it
 * open.
 */
bool database_use_journal(database *d);
void database_use_log(database *d);

/* Writes the store anew, without its free pages and able to give back later ones in small steps.
 * That takes room for two copies of what it holds. A failure or a kill leaves it as it was. */
eilc_status database_rebuild(database *d, eilc_error *error);

#endif
