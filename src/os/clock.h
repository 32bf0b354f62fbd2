#ifndef EILC_OS_CLOCK_H
#define EILC_OS_CLOCK_H

/* Seconds on a clock that never steps back. */
double clock_seconds(void);

/* A signal may end it early. */
void clock_sleep(double seconds);

#endif
