/* What the command needs of its standard streams beyond <stdio.h>. No part of the library. */
#ifndef EILC_OS_CONSOLE_H
#define EILC_OS_CONSOLE_H

#include <stdbool.h>
#include <stddef.h>

/* Reads what standard input has by `deadline`, a time on clock_seconds(); `got` may be 0. False
 * once the input has ended. */
bool console_read(char *bytes, size_t size, double deadline, size_t *got);

enum { CONSOLE_LINE_BYTES = 4096 };

/* Whether standard error would take CONSOLE_LINE_BYTES without waiting for its reader. */
bool console_has_room(void);

/* Whether standard error is a terminal that can draw over a line, and how wide it is. */
bool console_is_terminal(void);
int console_columns(void);

#endif
