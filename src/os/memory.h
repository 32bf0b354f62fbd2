#ifndef EILC_OS_MEMORY_H
#define EILC_OS_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* Uninitialised bytes aligned to 64, for free(); NULL if there are none. A block of megabytes asks
 * for huge pages, which are much quicker to stream through. */
void *memory_allocate(size_t bytes);

/* Bytes that this process may still take, by the tightest of the machine, its container and its
 * own limits. Infinite if none of them says. */
double memory_available(void);

/* Whether this process's address space has a limit, and whether that many bytes of it are free. */
bool memory_space_limited(void);
bool memory_space_has_room(size_t bytes);

/* Memory for a secret: zeroed pages of its own, kept out of swap and core dumps where the system
 * allows. NULL if there are none. */
void *memory_allocate_locked(size_t bytes);

/* Wipes it too. NULL does nothing. */
void memory_free_locked(void *memory, size_t bytes);

#endif
