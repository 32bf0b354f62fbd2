#ifndef EILC_BASE_MEMORY_H
#define EILC_BASE_MEMORY_H

#include <stddef.h>

/* Uninitialised bytes aligned to 64, for free(); NULL if there are none. A block of megabytes asks
 * for huge pages, which are much quicker to stream through. */
void *memory_allocate(size_t bytes);

/* Bytes that this process may still take, by the tightest of the machine, its container and its
 * own limits. Infinite if none of them says. */
double memory_available(void);

#endif
