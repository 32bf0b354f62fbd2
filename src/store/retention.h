/* Which trials a store keeps: the first, the best, and as many of the latest as its limit says. */
#ifndef EILC_STORE_RETENTION_H
#define EILC_STORE_RETENTION_H

#include "store/database.h"

enum { STORE_KEEP_DEFAULT = 1000, STORE_KEEP_LIMIT = 1000000 };

/* What a server tells the stores that it opens. */
typedef struct {
    uint64_t keep; /* how many of the latest trials; 0 for as many as the store remembers */
    eilc_log *log; /* hears of a changed limit, and of what that deletes */
    void *context;
} store_server;

/* The trial that is about to be stored. */
typedef struct {
    database *db;
    const store_server *server; /* or NULL */
    uint64_t number;
    uint64_t best; /* the trial that its STATE keeps */
    size_t bytes;  /* of its record */
    uint64_t keep; /* the limit, which retention_settle() sets */
} retention;

/* Finds the limit and makes the store remember it. `excess` says whether the store holds older
 * trials than the limit allows, which the server's log is then told of. */
eilc_status retention_settle(retention *r, bool *excess, eilc_error *error);

/* Deletes those, but for `best_so_far`, in steps that a nearly full disk has room for. */
eilc_status retention_delete_excess(const retention *r, uint64_t best_so_far, eilc_error *error);

/* Shrinks the file if much of it is free. A file that cannot shrink is no reason to refuse a trial,
 * so that is only logged. */
eilc_status retention_give_back(const retention *r, bool after_deleting, eilc_error *error);

/* Within the trial's own transaction, deletes what the trial pushes out. */
eilc_status retention_push_out(const retention *r, eilc_error *error);

#endif
