/* The file that ends a key after an invalid reply. A step must not wait for a disk, and a program
 * may exit straight after a failed step, so a thread stands by to write it. */
#ifndef EILC_CLIENT_STOP_MARKER_H
#define EILC_CLIENT_STOP_MARKER_H

#include "client/checkpoint.h"
#include "client/worker.h"

typedef enum { MARKER_UNWANTED, MARKER_WANTED, MARKER_WRITTEN, MARKER_FAILED } marker_state;

typedef struct {
    checkpoint_store *store; /* with NULL, nothing is written */
    worker worker;
    marker_state state;
    eilc_error reason;
} stop_marker;

/* Starts the thread ahead of need, if it can. */
void stop_marker_prepare(stop_marker *m);

/* Once at most. Returns at once, unless no thread can be had. The program's exit waits for it. */
void stop_marker_write_soon(stop_marker *m, const eilc_error *reason);

/* Returns when it is on the disk. If that failed, `reason` says so at its end. */
void stop_marker_write(stop_marker *m, eilc_error *reason);

void stop_marker_close(stop_marker *m);

#endif
