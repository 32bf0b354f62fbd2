/* Signals and limits, which are a whole process's and so the command's to set. No part of the
 * library. */
#ifndef EILC_OS_PROCESS_H
#define EILC_OS_PROCESS_H

#include <stdbool.h>

/* From now on Ctrl-C, a request to terminate and the loss of the terminal only ask for a stop, and
 * make a blocked read or write fail. A second Ctrl-C ends the process. Writing to a pipe whose
 * reader has gone is an error like any other. */
void process_catch_stop(void);

/* The same for a server: only the first two are caught, no call fails for it, and each calls
 * `on_stop`, which may do only what a signal handler may. */
void process_catch_stop_as_server(void (*on_stop)(void));

bool process_stop_asked(void);

/* If a stop was asked for, ends the process as that request would have, which a shell expects. */
void process_end_if_stopped(void);

void process_forbid_core_dumps(void);

/* A limit on a file's size is from now on an error like a full disk. */
void process_survive_file_limit(void);

/* Raises the limit on open files as far as it goes. */
void process_allow_many_files(void);

#endif
