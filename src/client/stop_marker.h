/* The file that ends a key after an invalid reply. A step must not wait for a disk, and a program
 * may end straight after a failed step, so a thread stands by to write it. */
#ifndef EILC_CLIENT_STOP_MARKER_H
#define EILC_CLIENT_STOP_MARKER_H

#include "client/checkpoint.h"
#include "client/worker.h"

typedef struct {
    checkpoint_store *store; /* with NULL, nothing is written */
    worker worker;           /* whose lock guards the rest */
    bool wanted, tried;
    eilc_error reason;
} stop_marker;

/* Starts the thread ahead of need, if it can. */
void stop_marker_prepare(stop_marker *m);

/* For a step, and once at most. It gives the thread `seconds` to make the file's name, which is all
 * that a program needs to end in any way; exit() waits for the rest too. If no thread can be had,
 * it makes the name itself. `error` gets the reason, with any failure that is known by then. */
void stop_marker_write_soon(stop_marker *m, const eilc_error *reason, double seconds,
                            eilc_error *error);

/* Returns when it is on the disk. If it cannot be, it adds that to `reason`, and is false. */
bool stop_marker_write(stop_marker *m, eilc_error *reason);

void stop_marker_close(stop_marker *m);

#endif
