/* The files that end a key after an invalid reply, and that count a range failure towards that. A
 * step must not wait for a disk, and a program may end straight after a failed step, so a thread
 * stands by to write them. */
#ifndef EILC_CLIENT_STOP_MARKER_H
#define EILC_CLIENT_STOP_MARKER_H

#include "client/checkpoint.h"
#include "client/worker.h"

typedef struct {
    checkpoint_store *store;    /* with NULL, nothing is written */
    double seconds;             /* the most that a step waits for the thread */
    worker worker;              /* whose lock guards the rest */
    uint64_t failure, failures; /* the next to be marked, and how many are to be */
    bool wanted, tried;
    eilc_error reason;
} stop_marker;

/* `deadline` is a step's. */
stop_marker stop_marker_create(checkpoint_store *store, double deadline);

/* The reason to stop for an invalid reply. `cause` may be NULL. */
void stop_marker_explain(eilc_error *reason, const eilc_error *cause);

/* Starts the thread ahead of need, if it can. */
void stop_marker_prepare(stop_marker *m);

/* For a step, and once at most. It gives the thread a moment to make the file's name, which is all
 * that a program needs to end in any way; exit() waits for the rest too. If no thread can be had,
 * it makes the name itself. `error` gets the reason, with any failure that is known by then. */
void stop_marker_write_soon(stop_marker *m, const eilc_error *reason, eilc_error *error);

/* The same for the counted failure of this number, as often as need be. */
void stop_marker_count_soon(stop_marker *m, uint64_t number);

/* Returns when it is on the disk. If it cannot be, it adds that to `reason`, and is false. */
bool stop_marker_write(stop_marker *m, eilc_error *reason);

void stop_marker_close(stop_marker *m);

#endif
