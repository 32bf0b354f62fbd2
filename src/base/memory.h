#ifndef EILC_BASE_MEMORY_H
#define EILC_BASE_MEMORY_H

/* Bytes that this process may still take, by the tightest of the machine, its container and its
 * own limits. Infinite if none of them says. */
double memory_available(void);

#endif
