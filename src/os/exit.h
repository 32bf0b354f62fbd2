/* Work in the background that the program must not end in the middle of. */
#ifndef EILC_OS_EXIT_H
#define EILC_OS_EXIT_H

/* From a call of the first until one of the second, by any thread, exit() waits, for some seconds
 * at most. Neither takes a lock or makes a system call. */
void exit_delay(void);
void exit_allow(void);

#endif
