/* Which trials a store keeps: the first, the best, and as many of the latest as its limit says. */
#ifndef EILC_STORE_RETENTION_H
#define EILC_STORE_RETENTION_H

#include "store/database.h"

enum { STORE_KEEP_DEFAULT = 1000, STORE_KEEP_LIMIT = 1000000 };

/* What a server tells the stores that it opens. */
typedef struct {
    uint64_t keep; /* how many of the latest trials; 0 for as many as the store remembers */
    eilc_log *log; /* hears of the limit, and of what a lowered one deletes */
    void *context;
} store_server;

/* The trial that is about to be stored. */
typedef struct {
    database *db;
    const store_server *server; /* or NULL */
    uint64_t number;
    uint64_t best; /* the trial that its STATE keeps */
    size_t bytes;  /* of its record */
    uint64_t keep; /* the limit, which retention_greet() and retention_settle() set */
} retention;

/* For a server whose client has connected: logs the limit, and makes the store remember a raised
 * one. It needs no `best` or `bytes`. A store that cannot be written still serves that client. */
eilc_status retention_greet(retention *r, eilc_error *error);

/* Finds the limit and makes the store remember it. `excess` says whether the store may already hold
 * older trials than the limit allows. */
eilc_status retention_settle(retention *r, bool *excess, eilc_error *error);

/* Logs and deletes those, but for `best_so_far`, in steps that a nearly full disk has room for.
 * Clears `excess` if there are none. */
eilc_status retention_delete_excess(const retention *r, uint64_t best_so_far, bool *excess,
                                    eilc_error *error);

/* Shrinks the file if much of it is free. A file that cannot shrink is no reason to refuse a trial,
 * so that is only logged. */
eilc_status retention_give_back(const retention *r, bool after_deleting, eilc_error *error);

/* For a trial that the disk had no room for: whether the file had free pages enough for it. If it
 * had many, a store that can do so has given them back to the disk. */
bool retention_find_room(const retention *r);

/* Within the trial's own transaction, deletes what the trial pushes out. */
eilc_status retention_push_out(const retention *r, eilc_error *error);

#endif
