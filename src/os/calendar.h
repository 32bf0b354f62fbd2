#ifndef EILC_OS_CALENDAR_H
#define EILC_OS_CALENDAR_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

/* Seconds since 1970 began in UTC, by the wall clock, which may step. */
int64_t calendar_now(void);

/* The date and time in UTC, for strftime(). False if the year is out of range. */
bool calendar_utc(int64_t seconds, struct tm *parts);

#endif
