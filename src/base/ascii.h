/* Comparisons that ignore the case of A to Z alone, whatever the locale. */
#ifndef EILC_BASE_ASCII_H
#define EILC_BASE_ASCII_H

#include <stdbool.h>
#include <stddef.h>

char ascii_lower(char c);

/* Looks at `limit` bytes at most, and at none after a zero. SIZE_MAX compares whole strings. */
bool ascii_alike(const char *x, const char *y, size_t limit);

#endif
